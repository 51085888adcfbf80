"""Downloads, and files that come back."""

from engine.reporting.blocks import Chapter
from engine.reporting.exports import plan_files
from engine.reporting.exports.brief.content import TITLE, Brief
from engine.reporting.exports.brief.page import write_brief_page
from engine.reporting.exports.brief.uploads import upload_notes, write_uploads
from engine.reporting.exports.brief.workbook import write_brief_workbook
from engine.reporting.exports.calibration import TOOLS, calibration_of
from engine.reporting.exports.content import Report
from engine.reporting.exports.formats import FORMATS
from engine.reporting.exports.headline import correction_of, headline_for, still_holds
from engine.reporting.exports.kept_files import KeptFile, MarketRoles, SettingsFile, read_kept_file
from engine.reporting.exports.result_only.content import ResultOnly
from engine.reporting.exports.result_only.metrics import optional_metrics
from engine.reporting.exports.spec_file import write_spec_file
from engine.reporting.exports.spreadsheets import csv_field, plain_csv
