"""The report as a CSV file, in which no text is a formula."""

import csv
import datetime
import io
import re
from typing import Any

import pandas as pd

from engine.data.periods import period_text
from engine.reporting.exports.content import Report
from engine.reporting.exports.data_tables import data_tables, summary_sections

# A spreadsheet runs a CSV field that starts so. The apostrophe keeps the guard reversible.
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|['\t\r]")
_KEYS = {"section", "item", "text", "cell", "period", "market"}


def write_csv(report: Report) -> bytes:
    """One table for all: the column `table` says which a row belongs to."""
    tables = data_tables(report)
    summary = pd.DataFrame(
        [(name, *row) for name, rows in summary_sections(report, tables) for row in rows],
        columns=["section", "item", "text"],
    )
    frames = {"summary": summary} | {table.name: table.rows for table in tables}
    names = dict.fromkeys(column for frame in frames.values() for column in frame)
    columns = sorted(names, key=lambda name: name not in _KEYS)
    text = io.StringIO()
    writer = csv.DictWriter(text, ["table", *columns])
    writer.writeheader()
    for name, frame in frames.items():
        for row in frame.to_dict("records"):
            writer.writerow({"table": name} | {key: csv_field(value) for key, value in row.items()})
    # Without the byte-order mark, Excel does not read UTF-8.
    return text.getvalue().encode("utf-8-sig")


def plain_csv(rows: pd.DataFrame) -> str:
    """For a program to read, and so without the byte-order mark, which R takes for a letter."""
    return rows.map(csv_field).to_csv(index=False, lineterminator="\n")


def csv_field(value: Any) -> Any:
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    if pd.isna(value):
        return None
    return period_text(value) if isinstance(value, datetime.date) else value
