"""All that `r_bridge` and `excel_addin` use of this package, beyond its public names.

This is no public interface. A name loads on first use, from the module that it is imported from.
"""

from typing import TYPE_CHECKING

from ._lazy import imported_names, lazy_names

if TYPE_CHECKING:
    from ._lazy import lazy_names
    from .api.draw_samples import variance_strata_of
    from .api.handover import answers_for_r, describe_dates, describe_design, weigh
    from .api.old_frames import as_old_frame
    from .api.public import call_of, data_of
    from .api.request import Request
    from .api.series_request import SeriesRequest, planned
    from .api.standard_names import NONE, standard_column
    from .cli.running import report_findings, run_command
    from .designs.allocation.variables import CAVEAT
    from .designs.options import DESIGN_NUMBERS, OPTIONS
    from .designs.past import PairColumns, Past
    from .frame.labels import (
        Column,
        as_text,
        folded,
        is_error,
        is_text,
        label,
        value_labels,
        with_value_labels,
    )
    from .frame.links import read_links
    from .frame.origin import Background, Origin, origin_of, remember
    from .frame.typed_numbers import whole_number
    from .messages.errors import (
        Notices,
        collected_notices,
        counted,
        listing,
        notify,
        optional,
        quoted,
    )
    from .messages.progress import listening
    from .messages.wording import using_words
    from .reading.files import sheet_table
    from .reading.formats import as_shown, code_pattern
    from .reading.grid import Rows, gather
    from .reading.header import HEAD_ROWS, Layout, find_header
    from .reading.limits import MOST_CELLS, SHEET_COLUMNS, SHEET_ROWS, check_limit
    from .reading.results import RECORD, is_record, record_entries, with_record
    from .reading.table import Table
    from .results.changes import changes_since, field_changes
    from .results.checks import check_catalogue
    from .results.data import (
        DrawData,
        InSeries,
        PlanData,
        Reserves,
        Samples,
        SinceLast,
        catalogue_of,
    )
    from .results.drawing import MOST_CATALOGUE_UNITS, has_catalogue
    from .results.planning import judge_and_plan, make_plan
    from .results.seeds import settle_seed
    from .summary.tables import column_names, outcome_columns, unit_table
    from .workbooks.result.result_sheets import RESULT_SHEETS, check_result_fits, result_sheets
    from .workbooks.result.saving import save_result
    from .workbooks.result.seal import digest
    from .workbooks.result.verification import is_unchanged, verify_book, verify_file
    from .workbooks.template.examples import example_sheets, redesign_sheets
    from .workbooks.template.filling import (
        after_recording,
        check_filled,
        locate_old,
        locate_units,
        notice_cells_below,
        read_template,
    )
    from .workbooks.template.last_result import LastResult, read_last
    from .workbooks.template.next_series import continued, find_series, series_to_check
    from .workbooks.template.next_year import next_sheets, offer
    from .workbooks.template.settings import Settings, find_settings, read_settings
    from .workbooks.template.settings_layout import (
        SETTINGS,
        SETTINGS_WORDS,
        SIZES,
        SIZES_HEADER,
        settings_sheet,
        sizes_sheet,
    )
    from .workbooks.template.template_sheets import INSTRUCTIONS, template_sheets
    from .workbooks.writing.atomic import replacing
    from .workbooks.writing.new_workbook import write_workbook
    from .workbooks.writing.sheets import (
        HEADER,
        Area,
        Cell,
        ColumnStyle,
        Sheet,
        address,
        cell,
        free_suffix,
    )
else:
    __getattr__ = lazy_names(__package__, imported_names(__loader__.get_source(__name__)))
