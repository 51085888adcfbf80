"""A panel together with how it was read."""

from collections.abc import Mapping
from dataclasses import dataclass

from engine.data.panel import Panel
from engine.data.periods import period_text, period_unit
from engine.data.reading.assembly.mismatch import Mismatch
from engine.data.reading.options import DecimalMark, ReadOptions, Shape
from engine.phrases import counted, listing

FORMATS = {
    "csv": "Text (CSV)",
    "xlsx": "Excel workbook",
    "xlsb": "Excel binary workbook",
    "xls": "Excel 97-2003 workbook",
    "ods": "OpenDocument spreadsheet",
    "parquet": "Parquet",
    "dataframe": "DataFrame",
}
SEPARATORS = {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Vertical bar", " ": "Space"}
LAYOUTS = {
    "long": "Markets and dates down the rows",
    "markets_across": "A column for each market",
    "dates_across": "A column for each period",
}
DECIMALS = {".": "Point (1,234.56)", ",": "Comma (1.234,56)"}


@dataclass(frozen=True)
class Reading:
    """Each choice as it was given or detected. None says that the file does not call for it."""

    panel: Panel
    options: ReadOptions
    format: str
    encoding: str | None
    separator: str | None
    sheet: str | None
    sheets: tuple[str, ...]
    header_line: int | None
    layout: Shape
    market: str | None
    date: str | None
    """The column of dates, or several joined as "Year + Month"."""
    day_first: bool | None
    decimal: DecimalMark | None
    columns: tuple[str, ...]
    filters: Mapping[str, tuple[str, ...]]
    """The columns that suit `where`, with their values before any filter."""
    n_rows: int
    parts: tuple[str, ...] = ()
    """The files or sheets that were read together. The choices above are the largest one's."""
    mismatch: Mismatch | None = None

    def facts(self) -> list[tuple[str, str]]:
        """What was read and how, as labels and plain words."""
        panel, where = self.panel, self.options.where or {}
        span = f"{period_text(panel.periods[0])} to {period_text(panel.periods[-1])}"
        header = f"Line {self.header_line}" if self.header_line else "None"
        filters = (f"{name} is {listing(values, last='or')}" for name, values in where.items())
        n_filled = sum(int(panel.fills(metric).sum()) for metric in panel.metrics)
        facts = {
            "Markets": f"{len(panel.markets):,}: {listing(panel.markets)}",
            "Periods": f"{counted(len(panel.periods), period_unit(panel.periods))}, {span}",
            "Metrics": listing(panel.metrics, most=12),
            "Gaps filled": counted(n_filled, "value") if n_filled else "None",
            "Format": FORMATS[self.format],
            "Encoding": self.encoding and self.encoding.upper(),
            "Separator": self.separator and SEPARATORS.get(self.separator, self.separator),
            "Sheet": None if self.parts else self.sheet,
            "Read together": listing(self.parts, most=24),
            "Header": None if self.header_line is None else header,
            "Rows": f"{self.n_rows:,}",
            "Layout": LAYOUTS[self.layout],
            "Market column": self.market,
            "Date column": self.date,
            "Date order": {True: "Day first", False: "Month first", None: None}[self.day_first],
            "Decimal mark": self.decimal and DECIMALS[self.decimal],
            "Coordinates": f"For {counted(len(panel.places), 'market')}" if panel.places else None,
            "Filter": "; ".join(filters),
        }
        return [(label, value) for label, value in facts.items() if value]
