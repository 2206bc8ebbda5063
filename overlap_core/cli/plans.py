"""What is shown of a plan when nothing is drawn."""

import textwrap
from collections.abc import Sequence

from ..api.public import Plan, data_of
from ..api.standard_names import split
from ..designs.allocation.variables import CAVEAT


def plan_report(
    plan: Plan, variables: Sequence[str] = (), domains: Sequence[str] = ()
) -> list[str]:
    """The lines that show a plan's sample sizes, and its precision for the typed columns."""
    sizes = plan.summary()[["design", "stratum", "units", "n", "certainty"]]
    report = [repr(plan), "", sizes.to_string(index=False), ""]
    if variables:
        columns = data_of(plan).frame.columns
        names = [name for text in variables for name in split(text, columns)]
        domain = [name for text in domains for name in split(text, columns)]
        table = plan.precision(names, domain=domain or None)
        shown = {"total": _amount, "standard_error": _amount, "cv": "{:.2%}".format}
        report += [table.to_string(index=False, formatters=shown), ""]
        caveat = textwrap.fill(CAVEAT, 90)
        if caveat not in report[0]:
            report += [caveat, ""]
    return [*report, "Nothing was drawn or written."]


def _amount(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
