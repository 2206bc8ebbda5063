"""What both ways of drawing promise. Every test here runs against each of them."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from benchmarks.frames import REAL, real_frame, real_plan
from benchmarks.quality import frequencies, from_catalogues, from_draws, variance_and_cover
from overlap_core import Design, coordinate
from overlap_core.engine import direct
from overlap_core.results.public import data_of

from ..support import FIRMS, chosen, firm_plan
from .frames import KINDS, all_samples, assert_frequencies_match, random_plan, targets

pytestmark = pytest.mark.parametrize("goal", ["maximize", "minimize"])


class Contract:
    def source(self, plan, seed=0):
        raise NotImplementedError

    def many(self, plan):
        raise NotImplementedError

    @pytest.mark.parametrize("kind", KINDS)
    def test_sizes_are_fixed_and_the_overlap_is_floor_or_ceiling(self, goal, kind):
        for seed in range(12):
            frame, designs, plan = random_plan(kind, seed, goal)
            expected = targets(frame, designs, goal)
            source = self.source(plan, seed)
            for draw in map(source.draw, range(3)):
                selected = draw.units[["in1", "in2"]].to_numpy().T
                for design, prob, member in zip(designs, expected, selected, strict=False):
                    gaps = (
                        pd.Series(member - prob).groupby(frame[design.stratum], dropna=False).sum()
                    )
                    assert np.abs(gaps).max() < 1e-9
                assert abs(selected.all(axis=0).sum() - expected[2].sum()) < 1
                assert draw.overlap == selected.all(axis=0).sum()

    @pytest.mark.parametrize("kind", KINDS)
    def test_frequencies_match_the_probabilities(self, goal, kind):
        frame, designs, plan = random_plan(kind, 1, goal)
        samples = from_draws(self.source(plan), range(2000))
        assert_frequencies_match(samples, targets(frame, designs, goal))

    def test_swiss_totals_are_as_precise_as_ordinary_pps_and_intervals_cover(self, goal):
        plan = real_plan("swiss", goal)
        samples = self.many(plan)
        for design, variable in product((1, 2), REAL["swiss"].variables):
            ratio, cover = variance_and_cover(plan, samples, design, real_frame("swiss")[variable])
            if (design, variable) == (2, "built_ha"):  # the size measure: every estimate is exact
                assert np.isnan(ratio)
            else:
                assert ratio <= 1.25 and cover >= 0.92, (design, variable, ratio, cover)

    def test_a_seed_repeats_its_draw_and_another_does_not(self, goal):
        source = self.source(firm_plan(goal=goal))
        made = source.draw()
        assert 0 < made.seed < 2**31
        assert source.draw(made.seed).units.equals(made.units)
        assert chosen(source.draw(1).units) != chosen(source.draw(2).units)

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
            Design(stratum="industry", size="turnover", total=25),
        )
        one, other = (
            self.source(coordinate(f, *designs, goal=goal, id="firm")).draw(5).units.sort_index()
            for f in (frame, respelt)
        )
        columns = ["prob1", "prob2", "in1", "in2"]
        assert one[columns].equals(other[columns])


class TestDirectDraw(Contract):
    def source(self, plan, seed=0):
        return plan

    def many(self, plan):
        return from_draws(plan, range(3000))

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
            "overlap_core.results.drawing.draw_pair", lambda p, rng: honest(p, Skewed(rng))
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
    def test_the_pairs_average_to_the_probabilities_exactly(self, goal, kind):
        for seed in range(25):
            frame, designs, plan = random_plan(kind, seed, goal)
            found = frequencies(from_catalogues(plan, [seed]))
            np.testing.assert_allclose(found, targets(frame, designs, goal), rtol=0, atol=1e-9)
            catalogue = plan.catalogue(seed)
            assert max(catalogue.verify().values()) < 1e-9
            assert len(catalogue) <= 2 * len(frame) + 2

    @pytest.mark.parametrize("kind", KINDS[:-1])
    def test_no_mixture_of_sample_pairs_does_better(self, goal, kind):
        for seed in range(4):
            frame, designs, plan = random_plan(kind, seed, goal, most_units=7)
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

    def test_one_seed_may_build_the_catalogue_and_draw_from_it(self, goal):
        frame = pd.DataFrame({"x": [1, 2, 3, 4], "y": [4, 1, 1, 4]})
        plan = coordinate(frame, Design(size="x", n=1), Design(size="y", n=2), goal=goal)
        in1 = np.mean([data_of(plan.catalogue(s).draw(s)).selected[0] for s in range(2000)], axis=0)
        np.testing.assert_allclose(in1, [0.1, 0.2, 0.3, 0.4], atol=0.04)
