import numpy as np
import pandas as pd
import pytest

from overlap_core import Catalogue, Design, Draw, InputError, Notice, VerificationError, coordinate
from overlap_core.api.public import data_of

from ..support import firm_plan, paper_plan


def altered(catalogue, change):
    selected = np.stack([catalogue.membership(1), catalogue.membership(2)], axis=1)
    steps = data_of(catalogue).chances.copy()
    change(selected, steps)
    return Catalogue(catalogue.plan, 1, steps, np.packbits(selected, axis=2))


def drop_a_unit(selected, _):
    selected[0, 0, selected[0, 0].argmax()] = False


def shift_probability(_, steps):
    steps[:2] += np.array([1, -1]) * (steps[1] // 2)


def lose_probability(_, steps):
    steps[steps.argmax()] //= 2


def pair_up_at_random(selected, steps):
    selected[:, 1] = np.roll(selected[:, 1], 1, axis=0)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (drop_a_unit, "Sample size"),
        (shift_probability, "probability in design 1"),
        (lose_probability, "sum to 1"),
        (pair_up_at_random, "best possible"),
        (pair_up_at_random, "floor or ceiling"),
        (pair_up_at_random, "against its probabilities"),
    ],
)
def test_verify_notices_a_broken_catalogue(change, complaint):
    with pytest.raises(VerificationError, match=complaint):
        altered(firm_plan().catalogue(1), change).verify()


def test_a_wrong_pair_never_becomes_a_draw():
    with pytest.raises(VerificationError, match="Sample size"):
        Draw(paper_plan(), np.ones((2, 8), bool), seed=1)


def test_the_random_number_picks_by_cumulative_probability():
    catalogue = paper_plan().catalogue(3)
    edges = np.append(0, catalogue.probabilities.cumsum())
    for draw in map(catalogue.draw, range(50)):
        assert edges[draw.sample_number - 1] < draw.random_number < edges[draw.sample_number]
        assert (draw.units["in2"] == catalogue.membership(2)[draw.sample_number - 1]).all()


def test_joint_probabilities_are_those_of_the_listed_samples():
    catalogue = paper_plan().catalogue(1)
    member, prob = catalogue.membership(2), catalogue.probabilities
    direct = np.array([[prob[a & b].sum() for a in member.T] for b in member.T])
    zeros = (direct == 0).sum() // 2
    with pytest.warns(Notice, match=f"{zeros} of 28 pairs"):
        joint = catalogue.joint_probabilities(2)
    np.testing.assert_allclose(joint, direct)
    np.testing.assert_allclose(joint.sum(), 4 * catalogue.plan.units["prob2"])
    some = catalogue.joint_probabilities(2, ["321", 111])
    assert some.to_numpy().tolist() == [[0.6, 0.6], [0.6, 1]]
    with pytest.raises(InputError, match='"999"'):
        catalogue.joint_probabilities(1, [999])
    with pytest.raises(InputError, match="1 or 2"):
        catalogue.membership(0)


def test_thirds_leave_no_samples_of_negligible_probability():
    plan = coordinate(pd.DataFrame({"s": [1, 2, 3] * 7}), Design(n=7), Design(stratum="s", n=2))
    assert plan.catalogue(1).probabilities.min() >= 1 / 21 - 1e-15


def test_a_frame_past_the_limit_is_refused_before_any_pair():
    plan = coordinate(pd.DataFrame(index=range(25_001)), Design(n=5), Design(n=7))
    with pytest.raises(InputError, match=r"25,000 units.*plan\.draw\(\)"):
        plan.catalogue(1, progress=lambda *_: pytest.fail("a pair was built"))
    assert plan.draw(1).overlap == 5


def test_a_seed_gives_this_draw_throughout_the_release():
    """Not a right answer, but an alarm for a library whose upgrade changes the draws."""
    plan = firm_plan()
    found = [
        int(np.flatnonzero(source.draw(2027).units["in1"]).sum())
        for source in (plan, plan.catalogue(2027))
    ]
    assert found == [14373, 14539]
