"""The one decision whether new probabilities are exact, from what is known of earlier samples.

They are exact if each earlier sample that steers them had the probabilities of its design, if those
samples are independent of each other and, for fixed sizes, if they can be simulated.
"""

from collections.abc import Iterator

from ..designs.applied import AppliedDesign
from ..designs.earlier.sample_checks import dependence
from ..designs.options import how_to_set, option_name
from ..frame.columns import find_column
from ..frame.our_results import APPROXIMATE, COORDINATED, KEYFITZ, LISTED
from ..frame.presence import OLD
from ..messages.errors import listing, quoted
from .data import Method, PlanData

_NOT_EXACT = "The new probabilities are approximate"
_OF_CLUSTERS = f"{_NOT_EXACT}, since those of the clusters are, as their own result says."
PREMISE_OF_CLUSTERS = (
    "The probabilities are exact only if the clusters' earlier samples were drawn independently of "
    "each other, as their own result says."
)


def doubts(plan: PlanData) -> Iterator[str]:
    """Each reason why the new probabilities may not be exact, with what would make them so."""
    of_series = plan.series.doubts if plan.series else ()
    has_doubtful_clusters = plan.within and not plan.within.stage.facts.is_exact
    if has_doubtful_clusters and _OF_CLUSTERS not in " ".join(of_series):  # as in a stored result
        yield _OF_CLUSTERS
    if plan.series:
        yield from of_series
        return
    steered = [index for index in plan.earlier if plan.goals[index].any()]
    designs = [plan.designs[index] for index in steered]
    for old in designs:
        if old.past.later_columns:
            yield _of_later_columns(plan, old)
        if old.past.doubt:
            yield (
                f"{_NOT_EXACT}, since design {old.number} is unlike the samples that we can "
                f"simulate for it: {old.past.doubt}. {remedy_for(old)}"
            )
        if old.past.approximate:
            yield (
                f"{_NOT_EXACT}, since those with which {quoted(old.options.selected)} was drawn "
                "were approximate themselves, as its result says. Only a sample that is drawn "
                "without regard to that one can be exact."
            )
        elif plan.method is not Method.BATCH or old.past.pair or old.source:
            continue
        elif old.past.coordinated:
            yield _of_coordinated(plan, old)
        elif old.options.drawn_by == "unknown":
            yield _of_unknown_method(plan, old)
    sources = [old.source for old in designs if old.source]
    if plan.method is Method.KEYFITZ and len(set(sources)) < len(sources):
        yield (
            f"{_NOT_EXACT}, since Keyfitz's rule takes the earlier samples to be independent, and "
            "these were coordinated. With fixed sizes they are exact."
        )
    elif _takes_as_independent(plan, designs):
        yield from _of_coordination([old for old in designs if not old.source])
        yield from dependence(designs, plan.chances[steered] / plan.scale)


def _source(old: AppliedDesign) -> object:
    """The same for the samples that are simulated together."""
    return old.source or (old.past.pair.probs if old.past.pair else old.number)


def _takes_as_independent(plan: PlanData, designs: list[AppliedDesign]) -> bool:
    sources = {*map(_source, designs)} if plan.method is Method.BATCH else designs
    return len(sources) > 1


def premise(plan: PlanData) -> str:
    """What exact probabilities rest on, if several earlier samples are taken to be independent."""
    steered = [plan.designs[index] for index in plan.earlier if plan.goals[index].any()]
    has_premise = plan.series.has_premise if plan.series else _takes_as_independent(plan, steered)
    if any(doubts(plan)):
        return ""
    if not has_premise:
        clusters_have_it = plan.within and plan.within.stage.facts.has_premise
        return PREMISE_OF_CLUSTERS if clusters_have_it else ""
    return (
        "The probabilities are exact only if the earlier samples from elsewhere were drawn "
        "independently of each other, which their overlap cannot prove. If they were coordinated, "
        f"give them all with {option_name('prn', 1)}, or all with {option_name('reruns', 1)}."
    )


def remedy_for(old: AppliedDesign) -> str:
    """If its random numbers or its reruns have raised a doubt."""
    reruns = option_name("reruns", old.number)
    if old.numbering:
        return f"For exact ones, give {reruns} of the office's whole procedure instead."
    return "For exact ones, each run must repeat all draws, from its own earlier samples."


def why_not_simulated(old: AppliedDesign) -> str:
    """What keeps a sample from entering a series exactly. Empty if nothing does."""
    if old.past.approximate or old.past.later_columns:
        return "the probabilities of that sample are not known exactly"
    if old.past.pair or old.source:
        return ""
    if old.past.coordinated:
        return "that sample was coordinated with others in a way that cannot be simulated"
    if old.options.drawn_by == "unknown":
        return "it is not known how that sample was drawn"
    return ""


def methods(plan: PlanData, from_catalogue: bool) -> list[str]:
    """How each design's sample comes about, for a later draw that has it as an earlier one."""
    of_new = {Method.ONE: "pivotal", Method.KEYFITZ: KEYFITZ}.get(plan.method, COORDINATED)
    if plan.method is Method.PAIR:
        of_new = LISTED if from_catalogue else f"{plan.goal}d pair"
    if any(doubts(plan)):
        of_new = APPROXIMATE
    found = []
    for design in plan.designs:
        if design.past.later_columns:
            found.append(APPROXIMATE)
        else:
            found.append(design.method if design.is_drawn else of_new)
    return found


def _keyfitz(plan: PlanData) -> str:
    """How to draw by Keyfitz's rule, as a remedy."""
    remedy = how_to_set("fixed_sizes", plan.new[0] + 1, "no")
    if len(plan.new) > 1:
        remedy += " and draw one new design at a time"
    return remedy


def _of_coordinated(plan: PlanData, old: AppliedDesign) -> str:
    return (
        f"{_NOT_EXACT}, since {quoted(old.options.selected)} comes from a result with several "
        "samples or from a series, and is taken to have been coordinated with another sample. To "
        f"make them exact, {_keyfitz(plan)}. Two new designs of ours need no such step if you give "
        "their draw or their whole workbook, with its sheet Catalogue if it had one. If the sample "
        "was drawn on its own, give the column another name, and name its method in "
        f"{option_name('drawn_by', old.number)}."
    )


def _of_later_columns(plan: PlanData, old: AppliedDesign) -> str:
    names = old.past.later_columns
    twins = [twin for name in names for twin in find_column(plan.frame.columns, name + OLD)]
    remedy = f"name {listing(twins)}" if len(twins) == len(names) else "add them to the old frame"
    return (
        f"{_NOT_EXACT}, since design {old.number} is already drawn, but uses {listing(names)} of "
        f"the new frame. It needs the values of its own time: {remedy}."
    )


def _of_unknown_method(plan: PlanData, old: AppliedDesign) -> str:
    start = f"{_NOT_EXACT}, since it is not known how design {old.number} was drawn."
    certain = old.strata.count(plan.chances[old.number - 1] == plan.scale)
    if (old.n - certain).max() == 1:
        return (
            f"{start} It has one unit a stratum, besides any certain ones, so the method does not "
            "matter as long as each stratum was drawn independently of the others. That rules out "
            "controlled selection, one systematic sample across strata, and coordination with "
            f"another sample. To confirm it, and make the probabilities exact, "
            f"{how_to_set('drawn_by', old.number, 'pivotal')}. Otherwise {_keyfitz(plan)}."
        )
    return (
        f"{start} There are three ways to make them exact: name its method in "
        f"{option_name('drawn_by', old.number)}, unless that sample was itself coordinated; give "
        f"{option_name('reruns', old.number)} of its program; or "
        f"{_keyfitz(plan)}, which lets the new sample sizes vary."
    )


def _of_coordination(designs: list[AppliedDesign]) -> Iterator[str]:
    """A result shows that a sample was coordinated, but not with which of these, since the partner
    may be given by another column, or may lie further back in a chain of redesigns."""
    together = [str(design.number) for design in designs if design.past.coordinated]
    if len(together) > 1:
        cause = f"designs {' and '.join(together)} seem to have been coordinated with each other"
    elif together:
        cause = f"design {together[0]} was coordinated, perhaps with another of the earlier samples"
    else:
        return
    yield (
        f"{_NOT_EXACT}, since {cause}, and earlier samples are taken to be independent. For exact "
        "ones, use only one of them."
    )
