"""Generated frames, clean or with rows put in that are no units."""

import numpy as np
import pandas as pd

from overlap_core.frame.origin import Origin
from overlap_core.screening.non_units import find_non_units

SIZES = {
    "small whole numbers": lambda rng, n: rng.integers(1, 6, n),
    "mostly ones": lambda rng, n: rng.geometric(0.55, n),
    "counts with zeros": lambda rng, n: rng.poisson(rng.gamma(0.7, 4, n)),
    "employees": lambda rng, n: np.ceil(rng.lognormal(2.5, 1.2, n)).astype(int),
    "populations": lambda rng, n: np.ceil(rng.lognormal(8, 1.5, n)).astype(int),
    "heavy tail": lambda rng, n: np.ceil(20 * rng.pareto(1.1, n)).astype(int),
    "even": lambda rng, n: rng.integers(10, 1000, n),
    "round tens": lambda rng, n: 10 * np.ceil(rng.lognormal(2, 1, n)).astype(int),
    "heaped": lambda rng, n: rng.integers(1, 40, n) * rng.choice([1, 5, 10, 10], n),
    "converted": lambda rng, n: np.ceil(rng.lognormal(3, 1, n)) / 0.93,
    "money": lambda rng, n: rng.lognormal(5, 1, n).round(2),
}
TELLING = [name for name in SIZES if name not in list(SIZES)[:3]]


def register(rng, sizes=tuple(SIZES), units=(12, 1500), tidy=False):
    """With ``tidy`` it is sorted by region and has no blanks, as a published table is."""
    n = int(np.exp(rng.uniform(*np.log(units))))
    groups = int(rng.integers(2, max(3, min(n // 4, 60))))
    region = rng.permutation(
        np.concatenate([np.arange(groups).repeat(3), rng.integers(groups, size=n)])[:n]
    )
    letters = rng.choice(list("abdeiklmnoprstu"), (n + groups, 7))
    names = ["".join(word).title() for word in letters]
    ids = [np.arange(n) + 1, [f"U{k:04}" for k in range(n)], names[:n]][rng.integers(3)]
    labels = np.array(names[n:] if rng.random() < 0.7 else np.arange(groups) + 1, object)
    frame = pd.DataFrame({"id": ids, "region": labels[region]}).infer_objects()
    frame["size"] = size = SIZES[rng.choice(sizes)](rng, n)
    for k in range(rng.integers(4)):
        frame[f"x{k}"] = [
            SIZES[rng.choice(sizes)](rng, n),
            np.ceil(size * rng.lognormal(1, 0.3, n)),
            size * 12,
            size + (rng.random(n) < 0.2),
            rng.choice(["private", "public", "other"], n),
            np.minimum(2 * size / (frame.groupby("region")["size"].transform("sum") + 0.0), 1),
            100 * size / size.sum(),
        ][rng.integers(7)]
    if not tidy and rng.random() < 0.3:
        for name in frame.columns[1:]:
            frame[name] = frame[name].mask(rng.random(n) < rng.choice([0, 0.02, 0.1]))
    by = "region" if tidy else rng.choice(["id", "region", "size"])
    return frame.sort_values(by, kind="stable", ignore_index=True)


def directory(rng):
    """A clean frame with many columns of small codes, and a few units with Total in their names."""
    frame = register(rng, TELLING, units=(100, 1500))
    n, words = len(frame), ["Elm", "Oak", "Ash", "Yew", "Fir", "Box"]
    names = [f"{rng.choice(words)} {rng.choice(['School', 'College'])}" for _ in range(n)]
    names = names if rng.random() < 0.5 else [f"{name} {k}" for k, name in enumerate(names)]
    for k, row in enumerate(rng.integers(n, size=4)):
        names[row] = f"Total {words[k]} Academy"
    codes = {
        f"code{k}": rng.integers(rng.integers(2), rng.choice([3, 4, 6, 10, 12, 30]), n)
        for k in range(rng.integers(5, 30))
    }
    return frame.assign(name=names, **codes)


def with_levels(frame, rng):
    """Regions and the whole country among the units, in any order, and a column that says so."""
    amounts = frame.select_dtypes("number").columns.drop(["id", "region"], errors="ignore")
    regions = frame.groupby("region", as_index=False)[amounts].sum().assign(level="region")
    higher = [regions, frame[amounts].sum().to_frame().T.assign(level="country")]
    table = pd.concat([frame.assign(level="place"), *higher[: rng.integers(1, 3)]])
    table = table.drop(columns="region").sample(frac=1, random_state=rng, ignore_index=True)
    table["id"] = [f"P{k:04}" for k in range(len(table))]
    return table, set(np.flatnonzero(table["level"] != "place").tolist())


def _total(rows, name, region, rng, rounded):
    total = {
        column: values.sum()
        + (rounded and rng.integers(-1, 2) * (column == "size") * (values % 1 == 0).all())
        if values.dtype.kind in "if"
        else rng.choice([None, values.iloc[0]])
        for column, values in rows.items()
    }
    return total | {"id": name, "region": region}


def with_rows(frame, added):
    """``added`` has pairs of a position and a row. Gives the frame, and where those rows are."""
    position = np.concatenate([np.arange(len(frame)), [at - 0.5 for at, _ in added]])
    rows = [*frame.to_dict("records"), *(row for _, row in added)]
    order = np.argsort(position, kind="stable")
    mixed = pd.DataFrame([rows[k] for k in order], columns=frame.columns)
    return mixed, set(np.flatnonzero(order >= len(frame)).tolist())


def _name(frame, rng, style, k, region=""):
    if style == "word":
        return f"{rng.choice(['Total', 'Summe', 'Итого'])} {region}".strip()
    if style == "region":
        return str(region or "Country")
    first = frame["id"][0]  # just like a unit's
    return (
        len(frame) + k + 1
        if not isinstance(first, str)
        else f"{first[:-2]}{k:02}x"[-len(first) :]
        if first[1].isdigit()
        else f"{first}{'xyz'[k % 3] * (1 + k // 3)}"
    )


def with_grand_total(frame, rng):
    at = rng.choice([0, len(frame), rng.integers(len(frame))])
    name = _name(frame, rng, rng.choice(["word", "region", "unit"]), 0)
    region = rng.choice([None, frame["region"].iloc[min(at, len(frame) - 1)]])
    return with_rows(frame, [(at, _total(frame, name, region, rng, rounded=False))])


def with_subtotals(frame, rng):
    style, place = rng.choice(["word", "region", "unit"]), rng.choice(["above", "below", "foot"])
    labelled, added = rng.random() < 0.6, []
    for k, (region, rows) in enumerate(frame.groupby("region")):
        at = {"above": rows.index[0], "below": rows.index[-1] + 1, "foot": len(frame)}[place]
        name = _name(frame, rng, style, k, region)
        added.append((at + k * 1e-6, _total(rows, name, region if labelled else None, rng, False)))
    if rng.random() < 0.3:
        added.append(
            (len(frame) + 0.1, _total(frame, _name(frame, rng, style, 99), None, rng, False))
        )
    return with_rows(frame, added)


def with_headers(frame, rng):
    names = list(frame)
    kind = rng.choice(["repeated", "labels", "dashes", "tags", "numbers", "headings"])
    cells = {
        "repeated": names,
        "labels": [f"The {name} of the unit" for name in names],
        "dashes": ["-----"] * len(names),
        "tags": [f"#{name}+code" for name in names],
        "numbers": [f"({k + 1})" for k in range(len(names))],
        "headings": ["Northern part"] + [None] * (len(names) - 1),
    }[kind]
    anywhere = kind in ("repeated", "headings")
    places = rng.integers(len(frame), size=rng.integers(1, 4)) if anywhere else [0]
    return with_rows(frame, [(at, dict(zip(names, cells, strict=True))) for at in places])


def _print_rates(clean=4000, dirty=500):
    for make, count in ((register, clean), (directory, clean // 4)):
        found = [find_non_units(make(np.random.default_rng(s)), Origin()) for s in range(count)]
        sure = sum(any(one.sure for one in own) for own in found)
        print(f"{count} {make.__name__}: a notice in {sum(map(bool, found))}, left out in {sure}")
    for insert in (with_grand_total, with_subtotals, with_headers, with_levels):
        missed = dropped = 0
        for rng in map(np.random.default_rng, range(dirty)):
            frame, inserted = insert(register(rng, TELLING, tidy=True), rng)
            own = find_non_units(frame, Origin())
            missed += bool(inserted - {one.row for one in own})
            dropped += bool({one.row for one in own if one.sure} - inserted)
        print(f"{dirty} {insert.__name__}: a row missed in {missed}, a unit left out in {dropped}")


if __name__ == "__main__":
    _print_rates()
