"""Reading a file into a Panel."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from engine.cache import CACHE, fingerprint
from engine.data.panel import Panel
from engine.data.reading.assembly.completion import complete
from engine.data.reading.assembly.mismatch import MarketsDiffer, find_mismatch
from engine.data.reading.combining import NothingInCommon, combine, spelled_alike, with_same_markets
from engine.data.reading.formats.sources import Content, Source, load, open_tables, sheet_names
from engine.data.reading.layout.header import distinct_names
from engine.data.reading.layout.rows import filter_choices
from engine.data.reading.layout.sheets import named_sheets
from engine.data.reading.options import Question, ReadOptions
from engine.data.reading.parts import Part, read_parts
from engine.data.reading.result import Reading
from engine.errors import InputError
from engine.phrases import listing
from engine.settings import validated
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
    has_several_tables: bool = False


def read_panel(
    source: Source | Sequence[Source],
    *,
    market: str | None = None,
    date: str | None = None,
    sheet: str | int | Sequence[str] | None = None,
    where: Mapping[str, object] | None = None,
    day_first: bool | None = None,
    gaps: GapPolicy = "auto",
) -> Panel:
    """Read a table of outcomes by market and period, and detect whatever is not given.

    Args:
        source: A path, bytes, a binary file or a DataFrame. A list of files, or a zip archive, is
            stacked or joined.
        market: The name of the column of markets.
        date: The name of the column of dates.
        sheet: A sheet's name, its position from 0, or the names of several to read together.
        where: Keeps the rows with the given value, or one of several, in each named column.
        day_first: Whether 01/02/2025 is in February.
        gaps: What a missing value is: "auto", "zero", "interpolate", or "drop" for its market.

    Returns:
        The panel. Its `notes` tell what was assumed, changed or left out.

    Examples:
        >>> read_panel(b"date,Reno,Tampa\\n2025-01-06,12,30\\n2025-01-07,15,28")
        Panel(2 markets, 2 periods, metrics=('value',))
    """
    given = {"market": market, "date": date, "sheet": sheet, "where": where}
    options = validated(ReadOptions, {**given, "day_first": day_first, "gaps": gaps})
    try:
        return read_file(source, options).panel
    except Question as question:
        if question.option in ("sheet", "day_first", "gaps"):
            answers = (f"{question.option}={answer!r}" for answer in question.choices.values())
            question.add_note(f"Pass {listing(answers, last='or')} to read_panel.")
        raise


def read_file(source: Source | Sequence[Source], options: ReadOptions) -> Reading:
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
    notes: list[str] = []
    parts = read_parts(open_tables(content, options), options, notes)
    notes += _notes_of(parts)
    same = options.same_markets or {}
    raws = [(part.sheet.name, with_same_markets(part.raw, same)) for part in parts]
    mismatch = find_mismatch(spelled_alike(raws)) if raws[1:] else None
    try:
        panel = complete(combine(raws, options.overlaps, notes), options.gaps, notes)
    except InputError as error:
        is_about_gaps = isinstance(error, Question) and error.option == "gaps"
        if mismatch and (is_about_gaps or isinstance(error, NothingInCommon)):
            raise MarketsDiffer(mismatch) from None
        raise
    main = max(parts, key=lambda part: part.sheet.table.size)
    opened, layout = main.sheet.opened, main.layout
    filters: dict[str, dict[str, None]] = {}
    for part in parts:
        for column, values in filter_choices(part.layout.others).items():
            filters.setdefault(column, {}).update(dict.fromkeys(values))
    return Reading(
        panel=mismatch.explained_in(panel) if mismatch else panel,
        options=options,
        format=opened.format,
        encoding=opened.encoding,
        separator=opened.separator,
        sheet=opened.sheet,
        sheets=opened.sheets,
        header_line=None if opened.table.names else main.sheet.header_line,
        layout=layout.shape,
        market=layout.market.name if layout.market else None,
        date=" + ".join(column.name for column in layout.date) or None,
        day_first=main.day_first,
        decimal=main.decimal,
        columns=tuple(column.name for column in main.sheet.columns),
        filters={column: tuple(values) for column, values in filters.items()},
        n_rows=sum(len(part.sheet.table.lines) for part in parts),
        parts=tuple(part.sheet.name for part in parts) if len(parts) > 1 else (),
        mismatch=mismatch,
    )


def _notes_of(parts: Sequence[Part]) -> list[str]:
    """Each note once, after the names of its files unless it holds for all."""
    names: dict[str, list[str]] = {}
    for part in parts:
        for note in dict.fromkeys(part.notes):
            names.setdefault(note, []).append(part.sheet.name)
    return [
        note if len(own) == len(parts) else f"{listing(own, most=3)}: {note}"
        for note, own in names.items()
    ]


def _preview(content: Content, options: ReadOptions) -> Preview:
    try:
        tables = open_tables(content, options)
    except InputError:
        return Preview(sheets=sheet_names(content))
    try:
        sheets = named_sheets(tables, options.header_line)
    except InputError:
        opened = max(tables, key=lambda each: each.table.size)
        names = distinct_names(opened.table.names)
    else:
        best = max(sheets, key=lambda sheet: (sheet.has_periods, sheet.table.size))
        opened, names = best.opened, tuple(column.name for column in best.columns)
    table = opened.table
    shown = range(min(_PREVIEW_ROWS, len(table.lines)))
    rows = tuple(map(tuple, table.rows(shown, _PREVIEW_COLUMNS)))
    return Preview(rows, tuple(table.lines[shown].tolist()), names, opened.sheets, len(tables) > 1)
