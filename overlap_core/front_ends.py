"""All that `r_bridge` and `excel_addin` use of this package, beyond its public names.

This is no public interface. A name loads on first use, from the module that it is imported from.
"""

from typing import TYPE_CHECKING

from ._lazy import imported_names, lazy_names

if TYPE_CHECKING:
    from ._lazy import lazy_names
    from .api.public import data_of
    from .api.request import Request
    from .api.standard_names import NONE, standard_column
    from .cli.running import report_findings, run_command
    from .designs.allocation.variables import CAVEAT
    from .designs.options import DESIGN_NUMBERS, OPTIONS
    from .frame.labels import Column, folded, is_error, is_text, label, with_value_labels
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
    from .r_objects.kept import KeptResult
    from .r_objects.plans import new_plan
    from .r_objects.samples import answers_for_r, describe_dates, describe_design, weigh
    from .r_objects.values import as_values, restore_frame
    from .reading.files import sheet_table
    from .reading.formats import as_shown, code_pattern
    from .reading.grid import Rows, gather
    from .reading.header import HEAD_ROWS, Layout, find_header
    from .reading.limits import MOST_CELLS, SHEET_COLUMNS, SHEET_ROWS, check_limit
    from .reading.results import RECORD, is_record, record_entries, with_record
    from .reading.table import Table
    from .results.drawing import MOST_CATALOGUE_UNITS, has_catalogue
    from .results.seeds import settle_seed
    from .workbooks.result.result_sheets import RESULT_SHEETS, check_result_fits, result_sheets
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
