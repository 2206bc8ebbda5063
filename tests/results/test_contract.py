"""What every way of drawing promises: sorted or not, and with one to five designs."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from benchmarks.frames import REAL, real_frame, real_plan
from benchmarks.quality import frequencies, from_catalogues, from_draws, variance_and_cover
from overlap_core import Design, coordinate
from overlap_core.api.public import data_of
from overlap_core.engine.batch import fixed_sizes as batch
from overlap_core.engine.pair import direct

from ..support import FIRM_DESIGNS, FIRMS
from .frames import KINDS, all_samples, assert_frequencies_match, random_plan, targets

pytestmark = pytest.mark.parametrize("goal", ["maximize", "minimize"])


class Contract:
    count, sort = 2, False
    frames, draws, kinds = 12, 2000, KINDS

    def source(self, plan, seed=0):
        return plan

    def many(self, plan):
        return from_draws(plan, range(self.draws * 3 // 2))

    def random_plan(self, kind, seed, goal, most_units=40):
        return random_plan(kind, seed, goal, most_units, self.count, self.sort)

    def plan_of(self, frame, designs, goal, order, id):
        """As many designs as this kind of plan has, from the given ones in turn."""
        own = [replace(d, sort=order if self.sort else None) for d in (designs * 3)[: self.count]]
        return coordinate(frame, *own, goal=goal, id=id)

    @pytest.mark.parametrize("kind", KINDS)
    @pytest.mark.medium
    def test_sizes_running_counts_and_the_overlap_are_at_floor_or_ceiling(self, goal, kind):
        for seed in range(self.frames):
            frame, designs, plan = self.random_plan(kind, seed, goal)
            expected = targets(frame, designs, goal)
            source = self.source(plan, seed)
            for draw in map(source.draw, range(3)):
                selected = draw.units.filter(regex=r"^in\d").to_numpy().T
                assert len(selected) == self.count
                for design, prob, member in zip(designs, expected, selected, strict=False):
                    gaps, strata = pd.Series(member - prob), frame[design.stratum].fillna(-1)
                    assert gaps.groupby(strata).sum().abs().max() < 1e-9
                    if self.sort:
                        steps = gaps.groupby([strata, frame[design.sort]]).sum()
                        assert steps.groupby(level=0).cumsum().abs().max() < 1 - 1e-9
                assert draw.overlap == (selected.sum(axis=0) > 1).sum()
                assert draw.distinct == selected.any(axis=0).sum()
                assert self.count != 2 or abs(draw.overlap - expected[2].sum()) < 1

    @pytest.mark.slow
    def test_frequencies_match_the_probabilities(self, goal):
        for kind in self.kinds:
            frame, designs, plan = self.random_plan(kind, 1, goal, 40 if self.count < 3 else 10)
            samples = from_draws(self.source(plan), range(self.draws))
            assert_frequencies_match(samples, targets(frame, designs, goal))

    @pytest.mark.slow
    def test_swiss_totals_are_as_precise_as_ordinary_pps_and_intervals_cover(self, goal):
        frame = real_frame("swiss")
        plan = self.plan_of(frame, REAL["swiss"][:2], goal, "population", "id")
        samples = self.many(plan)
        for design, variable in product((1, 2)[: self.count], REAL["swiss"].variables):
            ratio, cover = variance_and_cover(plan, samples, design, frame[variable])
            if (design, variable) == (2, "built_ha"):  # the size measure: every estimate is exact
                assert np.isnan(ratio)
            else:
                assert ratio <= 1.25 and round(cover, 9) >= 0.92, (design, variable, ratio, cover)

    def test_a_seed_repeats_its_draw_and_another_does_not(self, goal):
        source = self.source(self.plan_of(pd.read_csv(FIRMS), FIRM_DESIGNS, goal, "wages", "firm"))
        made = source.draw()
        assert 0 < made.seed < 2**31
        assert source.draw(made.seed).units.equals(made.units)
        assert not source.draw(1).units["in1"].equals(source.draw(2).units["in1"])

    def test_row_order_and_the_spelling_of_codes_change_nothing(self, goal):
        frame = pd.read_csv(FIRMS).head(200)
        frame["firm"] = frame["firm"].str[1:]
        respelt = frame.sample(frac=1, random_state=1).assign(
            firm=lambda f: f["firm"].astype(int),
            region=lambda f: f["region"].map(dict(North=10, East=9, Centre=8.0, South=7, West=11)),
            industry=lambda f: f["industry"].astype("category"),
            turnover=lambda f: f["turnover"].astype(str),
        )
        designs = (
            Design(stratum="region", size="employees", n=4),
            Design(stratum="industry", size="turnover", total=25, n_min=1),
        )
        plans = (
            self.plan_of(f, designs, goal, ["employees", "turnover"], "firm")
            for f in (frame, respelt)
        )
        one, other = (
            self.source(p).draw(5).units.sort_index().filter(regex="^(prob|in)") for p in plans
        )
        assert one.equals(other)


class TestOneDesign(Contract):
    count, kinds = 1, KINDS[:4]


class TestOneSortedDesign(TestOneDesign):
    sort = True


class TestSortedDraw(Contract):
    sort, draws = True, 1000


class TestThreeDesigns(Contract):
    count, frames, draws, kinds = 3, 2, 400, ("universes",)

    def many(self, plan):
        return from_draws(plan, range(300))

    @pytest.fixture(autouse=True)
    def few_rows(self, monkeypatch):
        """The promises hold for any number of rows."""
        monkeypatch.setattr(batch.Filler, "common_rows", lambda _: 5)


class TestFourDesigns(TestThreeDesigns):
    count, kinds = 4, ("certainties",)
    test_swiss_totals_are_as_precise_as_ordinary_pps_and_intervals_cover = None  # too slow


class TestFiveDesigns(TestFourDesigns):
    count, kinds = 5, ("crossing",)


class TestDirectDraw(Contract):
    @pytest.mark.medium
    def test_swiss_frequencies_match_the_probabilities(self, goal):
        plan = real_plan("swiss", goal)
        expected = plan.units[["prob1", "prob2", "prob_both"]].to_numpy().T
        assert_frequencies_match(self.many(plan), expected)

    def test_a_biased_rounding_fails_the_frequency_test(self, goal, monkeypatch):
        """Skewed random numbers keep every size and the overlap right: only frequencies tell."""

        class Skewed:
            def __init__(self, rng):
                self.permutation, self.integers = rng.permutation, rng.integers
                self.random = lambda n: rng.random(n) ** 3

        honest = direct.draw_pair
        monkeypatch.setattr(
            "overlap_core.engine.pair.pairs.draw_pair", lambda p, rng: honest(p, Skewed(rng))
        )
        frame, designs, plan = random_plan("crossing", 1, goal)
        with pytest.raises(AssertionError, match="frequencies do not match"):
            assert_frequencies_match(from_draws(plan, range(2000)), targets(frame, designs, goal))


class TestCatalogue(Contract):
    def source(self, plan, seed=0):
        return plan.catalogue(seed)

    def many(self, plan):
        return from_catalogues(plan, range(3))

    @pytest.mark.parametrize("kind", KINDS)
    @pytest.mark.medium
    def test_the_pairs_average_to_the_probabilities_exactly(self, goal, kind):
        for seed in range(25):
            frame, designs, plan = self.random_plan(kind, seed, goal)
            found = frequencies(from_catalogues(plan, [seed]))
            np.testing.assert_allclose(found, targets(frame, designs, goal), rtol=0, atol=1e-9)
            catalogue = plan.catalogue(seed)
            assert max(catalogue.verify().values()) < 1e-9
            assert len(catalogue) <= 2 * len(frame) + 2 + 2 * self.sort * found[:2].sum()

    @pytest.mark.parametrize("kind", KINDS[:-1])
    @pytest.mark.medium
    def test_no_mixture_of_sample_pairs_does_better(self, goal, kind):
        for seed in range(4):
            frame, designs, plan = self.random_plan(kind, seed, goal, most_units=7)
            expected = targets(frame, designs, goal)
            first, second = (
                all_samples(frame[d.stratum], p) for d, p in zip(designs, expected, strict=False)
            )
            pairs = np.array(list(product(first, second)))
            sign = -1 if goal == "maximize" else 1
            best = linprog(
                sign * pairs.prod(axis=1).sum(axis=1),
                A_eq=np.vstack([pairs.reshape(len(pairs), -1).T, np.ones(len(pairs))]),
                b_eq=[*expected[:2].ravel(), 1],
            )
            reached = frequencies(from_catalogues(plan, [seed]))[2].sum()
            assert reached == pytest.approx(sign * best.fun, abs=1e-7)

    @pytest.mark.medium
    def test_one_seed_may_build_the_catalogue_and_draw_from_it(self, goal):
        frame = pd.DataFrame({"x": [1, 2, 3, 4], "y": [4, 1, 1, 4]})
        plan = coordinate(frame, Design(size="x", n=1), Design(size="y", n=2), goal=goal)
        in1 = np.mean([data_of(plan.catalogue(s).draw(s)).selected[0] for s in range(2000)], axis=0)
        np.testing.assert_allclose(in1, [0.1, 0.2, 0.3, 0.4], atol=0.04)


class TestSortedCatalogue(TestCatalogue):
    sort, frames, kinds = True, 4, ("crossing",)
    test_one_seed_may_build_the_catalogue_and_draw_from_it = None
