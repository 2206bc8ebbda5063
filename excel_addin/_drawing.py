"""What Maximize, Minimize and Draw only do between the plan and the sheets."""

import time

import numpy as np

from overlap_core import Draw, Plan
from overlap_core.front_ends import LiveJob, counted

from ._click import Click, Stop

_LONG_SECONDS = 90
_PAIRS_TIMED = 20


def settle_goal(click: Click, job: LiveJob, pressed: str | None) -> str:
    """Goals by pair hold whichever button is pressed, and one design needs no goal."""
    in_settings = job.request.goal
    if in_settings not in (None, "maximize", "minimize") or len(job.request.designs) == 1:
        return str(in_settings or "maximize")
    return pressed or in_settings or _ask_goal(click)


def _ask_goal(click: Click) -> str:
    question = "Should the samples share as many units as possible?\n\nYes: maximize. No: minimize."
    answer = click.ask(question, "yes_no_cancel")
    if answer not in ("yes", "no"):
        raise Stop
    return "maximize" if answer == "yes" else "minimize"


class _WithoutCatalogue(Exception):
    """The analyst would rather not wait for it."""


def draw_from_catalogue(click: Click, job: LiveJob, plan: Plan) -> Draw:
    """Where the catalogue is too large or too slow, offer a direct draw with the same goal."""
    seed = job.request.seed
    if reason := job.why_no_catalogue(plan):
        question = (
            f"{reason} A direct draw has the same guarantees.\n\n"
            f"Draw directly, and {plan.goal} the overlap?"
        )
        if click.ask(question, "ok_cancel") != "ok":
            raise Stop
        return plan.draw(seed)

    times = []

    def advance(done: int, most: int) -> None:
        click.report_pair(done, most)
        if done <= _PAIRS_TIMED:
            times.append(time.perf_counter())
        if done == _PAIRS_TIMED:
            seconds = float(np.median(np.diff(times))) * most
            if seconds > _LONG_SECONDS:
                _confirm_long_run(click, round(seconds / 60))

    try:
        catalogue = plan.catalogue(seed, progress=advance)
    except _WithoutCatalogue:
        return plan.draw(seed)
    return catalogue.draw(catalogue.seed)


def _confirm_long_run(click: Click, minutes: int) -> None:
    question = (
        f"The catalogue of all sample pairs will take about {counted(minutes, 'minute')}. A direct "
        "draw has the same guarantees, and takes seconds.\n\nMake the catalogue?\n\n"
        "Yes: make it. No: draw directly."
    )
    answer = click.ask(question, "yes_no_cancel")
    if answer == "no":
        raise _WithoutCatalogue
    if answer == "cancel":
        raise Stop
