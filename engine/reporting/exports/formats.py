"""The kinds of file that a report can be. Each writer loads its library when first used."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from engine.errors import InputError
from engine.phrases import listing
from engine.reporting.exports.content import Report
from engine.reporting.exports.spec_file import write_spec_file
from engine.reporting.exports.spreadsheets import write_csv
from engine.reporting.exports.webpage import write_html
from engine.reporting.exports.workbook import write_workbook


class Format(NamedTuple):
    label: str
    file_name: str
    media_type: str
    write: Callable[[Report], bytes]


def _write_pdf(report: Report) -> bytes:
    from engine.reporting.exports.pdf import write_pdf

    return write_pdf(report)


def _write_settings(report: Report) -> bytes:
    spec = report.comparison.spec
    return write_spec_file(spec, report.preparation, report.title, report.comment).encode()


_WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
FORMATS = {
    ".pdf": Format("Report (PDF)", "liftlens-report.pdf", "application/pdf", _write_pdf),
    ".html": Format("Live charts (HTML)", "liftlens-report.html", "text/html", write_html),
    ".xlsx": Format("Tables (Excel)", "liftlens-tables.xlsx", _WORKBOOK, write_workbook),
    ".csv": Format("Tables (CSV)", "liftlens-tables.csv", "text/csv", write_csv),
    ".json": Format(
        "Settings (JSON)", "liftlens-settings.json", "application/json", _write_settings
    ),
}


def format_of(path: Path) -> Format:
    if (found := FORMATS.get(path.suffix.lower())) is None:
        raise InputError(
            f"The name {path} does not say what kind of report to write. End it in "
            f"{listing(FORMATS, last='or')}."
        )
    return found
