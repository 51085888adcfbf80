"""Reading a file into a Panel."""

from collections.abc import Mapping
from dataclasses import dataclass

from engine.cache import CACHE, fingerprint
from engine.data.panel import Panel
from engine.data.reading.assembly.assemble import assemble
from engine.data.reading.formats.sources import Content, Source, load, open_tables, sheet_names
from engine.data.reading.layout.header import distinct_names, split_header
from engine.data.reading.layout.roles import find_layout
from engine.data.reading.layout.rows import filled_down, filter_choices, rows_where
from engine.data.reading.layout.sheets import choose_sheet
from engine.data.reading.options import ReadOptions
from engine.data.reading.result import Reading
from engine.errors import InputError
from engine.spec import validated
from engine.types import GapPolicy

__all__ = ["Preview", "Reading", "Source", "preview", "read_file", "read_panel"]

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 20, 50


@dataclass(frozen=True)
class Preview:
    """The start of a file as it stands. What cannot be made out is empty."""

    rows: tuple[tuple[str, ...], ...] = ()
    """The first rows and columns, with the titles and the header."""
    lines: tuple[int, ...] = ()
    """Each row's line in the file, as `ReadOptions.header_line` counts."""
    columns: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()


def read_panel(
    source: Source,
    *,
    market: str | None = None,
    date: str | None = None,
    sheet: str | int | None = None,
    where: Mapping[str, object] | None = None,
    day_first: bool | None = None,
    gaps: GapPolicy = "auto",
) -> Panel:
    """Read a path, bytes, a binary file or a DataFrame, and detect what is not given.

    `market` and `date` name columns. `sheet` is a name, or a position from 0. `where` keeps the
    rows with the given value, or one of several, in each named column. `day_first` settles dates
    such as 01/02/2025. `gaps` is "auto", "zero", "interpolate" or "drop". The panel's `notes` tell
    what was assumed, changed or left out.
    """
    given = {"market": market, "date": date, "sheet": sheet, "where": where}
    options = validated(ReadOptions, {**given, "day_first": day_first, "gaps": gaps})
    return read_file(source, options).panel


def read_file(source: Source, options: ReadOptions) -> Reading:
    """The panel, with all that was detected. An ambiguous file raises a `Question`."""
    content = load(source)
    if not isinstance(content, bytes):
        # A digest of a DataFrame would cost about as much as reading it.
        return _read(content, options)
    return CACHE.fetch(("read", fingerprint(content, options)), lambda: _read(content, options))


def preview(source: Source, options: ReadOptions) -> Preview:
    """As much of the file as can be shown, also when `read_file` refuses it."""
    try:
        content = load(source)
    except InputError:
        return Preview()
    if not isinstance(content, bytes):
        return _preview(content, options)
    key = fingerprint(
        content, options.sheet, options.encoding, options.separator, options.header_line
    )
    return CACHE.fetch(("preview", key), lambda: _preview(content, options))


def _read(content: Content, options: ReadOptions) -> Reading:
    tables = open_tables(content, options)
    opened, table, header_line, columns, notes = choose_sheet(tables, options.header_line)
    del tables
    choices: list[str] = []
    layout = find_layout(columns, options, choices)
    if redone := filled_down(layout):
        choices = ["Empty labels were read as repeating the one above, as in a pivot table."]
        columns = [redone.get(column, column) for column in columns]
        layout = find_layout(columns, options, choices)
    rows = rows_where(columns, options.where or {})
    notes += choices
    panel, day_first, decimal = assemble(table, layout, rows, options, opened.separator, notes)
    return Reading(
        panel=panel,
        options=options,
        format=opened.format,
        encoding=opened.encoding,
        separator=opened.separator,
        sheet=opened.sheet,
        sheets=opened.sheets,
        header_line=None if opened.table.names else header_line,
        layout=layout.shape,
        market=layout.market.name if layout.market else None,
        date=" + ".join(column.name for column in layout.date) or None,
        day_first=day_first,
        decimal=decimal,
        columns=tuple(column.name for column in columns),
        filters=filter_choices(layout.others),
        n_rows=len(table.lines),
    )


def _preview(content: Content, options: ReadOptions) -> Preview:
    try:
        tables = open_tables(content, options)
    except InputError:
        return Preview(sheets=sheet_names(content))
    try:
        opened = choose_sheet(tables, options.header_line).opened
    except InputError:
        opened = max(tables, key=lambda each: each.table.size)
    table = opened.table
    shown = range(min(_PREVIEW_ROWS, len(table.lines)))
    try:
        names = split_header(table, options.header_line, [])[0].names
    except InputError:
        names = table.names
    rows = tuple(map(tuple, table.rows(shown, _PREVIEW_COLUMNS)))
    return Preview(rows, tuple(table.lines[shown].tolist()), distinct_names(names), opened.sheets)
