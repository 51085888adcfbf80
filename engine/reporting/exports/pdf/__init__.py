"""The report as a PDF."""

from engine.reporting.exports.content import Report
from engine.reporting.exports.outline import outline_of
from engine.reporting.exports.pdf.typesetting import typeset as typeset


def write_pdf(report: Report) -> bytes:
    return typeset(outline_of(report))
