import numpy as np
import pyarrow as pa
import pytest

from overlap_core.frame.labels import distinct_order, label_order

FORMS = {
    "padded": "CH-{:07}".format,
    "of any length": lambda k: f"{'é' if k % 3 else 'b'}{k}",
    "with leading zeros": "{:08}".format,
    "too varied for one integer": lambda k: f"{k * 2654435761 % 2**32:x}" * 4,
    "alike but for zeros": lambda k: "0" * (k % 2) + str(k // 2),
}


@pytest.mark.parametrize("form", FORMS)
def test_many_ids_are_sorted_by_length_and_then_text_leading_zeros_aside(form):
    ids = [FORMS[form](k) for k in np.random.default_rng(1).permutation(30_000).tolist()]
    text = pa.array(["not in the slice", *ids], pa.large_string())[1:]
    expected = sorted(ids, key=lambda own: (len(bare := own.lstrip("0").encode()), bare, len(own)))
    assert [ids[k] for k in label_order(text)] == expected
    assert (distinct_order(text) is None) == (form in list(FORMS)[3:])
