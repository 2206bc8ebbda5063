"""All that `r_bridge` and `excel_addin` use of this package, beyond its public names.

A front end asks for a job, such as to run a workbook's settings, to restore a plan or to weigh a
sample. Whatever needs the parts of such a job belongs in the core, and not in this list.

This is no public interface. A name loads on first use, from the module that it is imported from.
"""

from typing import TYPE_CHECKING

from ._lazy import imported_names, lazy_names

if TYPE_CHECKING:
    from .cli.running import Finding, report_findings, run_command
    from .cli.warm_up import warm_up
    from .designs.options import OPTIONS
    from .frame.labels import is_error, is_text, label, with_value_labels
    from .messages.errors import Notices, collected_notices, counted, notify, optional, quoted
    from .messages.file_faults import Use, check_available
    from .messages.progress import listening
    from .messages.wording import using_words
    from .r_objects.kept import KeptResult
    from .r_objects.plans import new_plan
    from .r_objects.samples import (
        answers_for_r,
        describe_dates,
        describe_design,
        rows_in_answers,
        weigh,
    )
    from .r_objects.values import as_values, restore_frame, stored_as_values
    from .workbooks.live.book import LiveBook
    from .workbooks.live.estimating import sheets_to_estimate
    from .workbooks.live.live_job import LiveJob
    from .workbooks.live.new_settings import NewSettings
    from .workbooks.live.results import ResultToContinue, ResultToRemove, next_stage_template
    from .workbooks.result.after_recording import after_recording
    from .workbooks.result.verification import verify_workbook
    from .workbooks.template.examples import template_of_kind
    from .workbooks.template.settings_layout import SETTINGS_WORDS
    from .workbooks.writing.atomic import replacing
    from .workbooks.writing.new_workbook import write_workbook
    from .workbooks.writing.sheets import Area, Sheet
else:
    __getattr__ = lazy_names(__package__, imported_names(__loader__.get_source(__name__)))
