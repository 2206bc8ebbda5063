"""The manual's pictures of sheets, as LibreOffice prints them. It also needs poppler's pdftoppm."""

import subprocess
from collections.abc import Iterator
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image, ImageOps

from overlap_core import Design, Draw, SurveySeries, coordinate, read_frame
from overlap_core.api.estimating import draw_estimates
from overlap_core.api.public import data_of
from overlap_core.estimation.estimates import Question
from overlap_core.workbooks.estimates.estimate_sheets import estimate_sheets, source_of_draw
from overlap_core.workbooks.result.result_sheets import result_sheets
from overlap_core.workbooks.template.template_sheets import template_sheets
from overlap_core.workbooks.writing.new_workbook import write_workbook
from overlap_core.workbooks.writing.sheets import Cell, Sheet

IMAGES = Path(__file__).parents[1] / "docs" / "images"
_SETTINGS: dict[str, Cell] = {"seed": 1, "id": "firm", "series": "office.series", "date": "2027"}
_JOBS: dict[str, Cell] = {"name1": "jobs", "stratum1": "region", "size1": "employees", "stay1": 3}


def _draw(sheet: Sheet, name: str, folder: Path, rows: int | None = None) -> str:
    write_workbook(folder / "sheet.xlsx", [replace(sheet, rows=sheet.rows[:rows])])
    for command in (
        "soffice --headless --convert-to pdf sheet.xlsx",
        "pdftoppm -r 130 -png -singlefile sheet.pdf sheet",
    ):
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    page = Image.open(folder / "sheet.png").convert("RGB")
    page = page.crop((0, 0, page.width, page.height - 90))  # without the footer
    page = ImageOps.expand(page.crop(ImageOps.invert(page).getbbox()), 8, "white")
    page.quantize(64).save(IMAGES / f"{name}.png", optimize=True)
    return f"Wrote {name}.png"


def _estimates(draw: Draw, examples: Path) -> Sheet:
    answers = read_frame(examples / "made_up_answers.csv", only={"year": 2027})
    answers = answers[answers["firm"].isin(draw.sample(1)["firm"])]
    question = Question("wages", "region", "stratum")
    estimates = draw_estimates(data_of(draw), 1, answers, question)
    source = source_of_draw(data_of(draw), [1], "the sheet Answers")
    return estimate_sheets(estimates, question, source, [], [])[0]


def run() -> Iterator[str]:
    with TemporaryDirectory() as name:
        folder, examples = Path(name), Path(str(files("templates")))
        yield _draw(template_sheets(values=_SETTINGS | _JOBS)[-1], "settings", folder, 23)

        jobs = Design(name="jobs", stratum="region", size="employees", stay=3, response_rate=0.9)
        jobs = replace(jobs, variable="tax_wages", cv=0.04, domain="region")
        series = SurveySeries.create(folder / "office.series")
        sales = Design(name="sales", stratum="industry", n=12, stay=3)
        for seed, (design, date) in enumerate(
            [(jobs, "2027"), (sales, "2027-06"), (jobs, "2028")], 1
        ):
            frame = read_frame(examples / "made_up_register.csv", only={"year": date[:4]})
            draw = coordinate(frame, design, id="firm", series=series, date=date).draw(seed)
            if seed == 1:
                yield _draw(_estimates(draw, examples), "estimates", folder, 36)
        sheets = {sheet.name: sheet for sheet in result_sheets(data_of(draw))}
        yield _draw(sheets["To visit"], "to-visit", folder, 9)
        yield _draw(sheets["Dropped"], "dropped", folder, 12)

        first = Design(stratum="region", size="employees", n=12)
        second = Design(stratum="industry", size="turnover", n=12)
        plan = coordinate(read_frame(examples / "made_up_firms.csv"), first, second, id="firm")
        yield _draw(result_sheets(data_of(plan.draw(2027)))[0], "summary", folder)

        first, second = (Design(stratum=f"stratum{k}", prob=f"prob{k}") for k in "12")
        plan = coordinate(read_frame(examples / "paper_table1.csv"), first, second, id="id")
        sheets = {sheet.name: sheet for sheet in result_sheets(data_of(plan.catalogue(1).draw(1)))}
        yield _draw(sheets["Catalogue"], "catalogue", folder)
