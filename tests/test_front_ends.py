"""One frame, one pair of designs and one seed give one draw, wherever they are entered."""

import io
import sys

import pandas as pd
import pytest

import r_bridge
from excel_addin import _buttons
from overlap_core.workbooks.template.template_sheets import template_sheets
from overlap_core.workbooks.writing.new_workbook import write_workbook

from .excel.desk import Desk
from .support import FIRM_OPTIONS, FIRMS, chosen, firm_plan

IN_R = """
function(path, goal, listed) {
  plan <- coordinate(read.csv(path), design(stratum = ~region, size = ~employees, n = 12),
                     design(stratum = ~industry, size = ~turnover, n = 12), goal, id = ~firm)
  d <- draw(if (as.logical(listed)) catalogue(plan, seed = 7) else plan, seed = 7)
  paste(capture.output(write.csv(as.data.frame(d))), collapse = "\\n")
}
"""


@pytest.mark.parametrize(("goal", "command"), [("maximize", "catalogue"), ("minimize", "draw")])
def test_all_six_front_ends_give_the_same_draw(overlap, rscript, office, tmp_path, goal, command):
    listed = command == "catalogue"
    plan = firm_plan(goal=goal)
    tables = {"Python": (plan.catalogue(7) if listed else plan).draw(7).units}

    options = [*FIRM_OPTIONS, "--seed", 7, "--draw" if listed else "-o", "-"]
    texts = {"command line": overlap(command, FIRMS, *options, *["--minimize"] * (not listed)).out}
    call = f"library(sampleoverlap); cat(do.call({IN_R}, as.list(commandArgs(TRUE))))"
    texts["R"] = rscript(call, FIRMS, goal, listed)
    r_bridge.expose()
    texts["rpy2"] = sys.modules["rpy2.robjects"].r(IN_R)(str(FIRMS), goal, listed)[0]
    tables |= {name: pd.read_csv(io.StringIO(text)) for name, text in texts.items()}

    settings = dict(id="firm", seed=7, goal=goal, stratum1="region", stratum2="industry")
    settings |= dict(size1="employees", size2="turnover", n1=12, n2=12)
    settings["result"] = "catalogue and draw" if listed else "draw only"
    backwards = pd.read_csv(FIRMS)[::-1]
    write_workbook(tmp_path / "t.xlsx", template_sheets(backwards, values=settings))
    overlap("fill", "t.xlsx")
    tables["template"] = pd.read_excel("t-result.xlsx", "All units")
    with Desk("Windows" if listed else "macOS", tmp_path, tmp_path / "t.xlsx", office) as live:
        live.select("Units", "A2")
        live.press(_buttons.maximize if listed else _buttons.draw_only)
        tables["add-in"] = pd.read_excel(live.save(tmp_path / "live.xlsx"), "All units")

    samples = {name: chosen(table) for name, table in tables.items()}
    assert [len(sample) for sample in samples["Python"]] == [60, 60]
    assert samples == dict.fromkeys(tables, samples["Python"]) and len(samples) == 6
