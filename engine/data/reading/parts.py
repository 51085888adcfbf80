"""From the tables of an upload to the parts of one panel: which are read, and each one's values."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from engine.data.names import name_key
from engine.data.reading.assembly.assemble import assemble
from engine.data.reading.assembly.raw_panel import RawPanel
from engine.data.reading.cells import quoted
from engine.data.reading.combining import belongs_with, named_by_file
from engine.data.reading.formats.sources import Opened, about
from engine.data.reading.layout.columns import Column
from engine.data.reading.layout.roles import Layout, find_layout
from engine.data.reading.layout.rows import carried_within_orders, filled_down, rows_where
from engine.data.reading.layout.sections import find_headers
from engine.data.reading.layout.sheets import Sheet, is_period, named_sheets, own_words
from engine.data.reading.options import DecimalMark, NoPanel, Question, ReadOptions
from engine.errors import InputError
from engine.phrases import listing

_RESTORATIONS = (
    (carried_within_orders, "An order's later lines were given the address of its first line."),
    (filled_down, "Empty labels were read as repeating the one above, as in a pivot table."),
)
_FEWEST_ROWS_NOTED = 5


@dataclass(frozen=True, eq=False)
class Part:
    sheet: Sheet
    layout: Layout
    raw: RawPanel
    day_first: bool | None
    decimal: DecimalMark | None
    notes: list[str]


def read_parts(tables: Sequence[Opened], options: ReadOptions, notes: list[str]) -> list[Part]:
    """A part for every file, and for each of its further tables that belongs with its largest."""
    files: dict[str, list[Opened]] = defaultdict(list)
    for opened in tables:
        files[opened.file].append(opened)
    sheets = []
    for name, own in files.items():
        with about(name):
            sheets += named_sheets(own, options.header_line)
    sheets = _dated_by_name(sheets)
    results = _read_all(sheets, options)
    parts = []
    for name in files:
        outcomes = [
            pair for pair in zip(sheets, results, strict=True) if pair[0].opened.file == name
        ]
        parts += _choose(outcomes, options, notes)
    return parts


def _dated_by_name(sheets: list[Sheet]) -> list[Sheet]:
    """A sheet for each month may have the month only in its name."""
    note = "The name of each file or sheet gives its period."
    for group, names in _of_one_shape(sheets):
        if all(map(is_period, names)) and not any(sheets[at].has_periods for at in group):
            for at, name in zip(group, names, strict=True):
                sheets[at] = sheets[at].with_column("Date", name, note)
    return sheets


def _of_one_shape(sheets: Sequence[Sheet]) -> list[tuple[list[int], list[str]]]:
    """The positions of the sheets that share a header, and what tells their names apart."""
    groups: dict[frozenset[str], list[int]] = defaultdict(list)
    for at, sheet in enumerate(sheets if len(sheets) > 1 else ()):
        groups[sheet.header].append(at)
    named = [(group, own_words([sheets[at] for at in group])) for group in groups.values()]
    return [(group, names) for group, names in named if len(set(names) - {""}) == len(group) > 1]


def _read_all(sheets: Sequence[Sheet], options: ReadOptions) -> list[Part | InputError]:
    def attempt(sheet: Sheet, options: ReadOptions) -> Part | InputError:
        try:
            return _read(sheet, _options_for(sheet, sheets, options))
        except InputError as error:
            return error

    results = [attempt(sheet, options) for sheet in sheets]
    for group, names in _of_one_shape(sheets):
        is_series = (isinstance(results[at], NoPanel) and sheets[at].has_periods for at in group)
        if all(is_series) and not any(map(is_period, names)):
            note = "The name of each file or sheet gives its market."
            for at, name in zip(group, names, strict=True):
                results[at] = attempt(sheets[at].with_column("Market", name, note), options)
    for at, result in enumerate(results):
        # The first days of a month leave the order of a date open, but the other months do not.
        if isinstance(result, Question) and result.option in ("day_first", "decimal"):
            alike = (
                r for r in results if isinstance(r, Part) and r.sheet.header == sheets[at].header
            )
            if len(found := {getattr(part, result.option) for part in alike} - {None}) == 1:
                results[at] = attempt(sheets[at], options.replace(**{result.option: found.pop()}))
    parts = {at: result for at, result in enumerate(results) if isinstance(result, Part)}
    raws = named_by_file([(part.sheet.name, part.raw) for part in parts.values()])
    for (at, part), raw in zip(parts.items(), raws, strict=True):
        results[at] = replace(part, raw=raw)
    return results


def _options_for(sheet: Sheet, sheets: Sequence[Sheet], options: ReadOptions) -> ReadOptions:
    """A column that the user names counts in the tables that have it, if any does."""

    def has(sheet: Sheet, name: str) -> bool:
        return any(name_key(column.name) == name_key(name) for column in sheet.columns)

    def counts(name: str | None) -> bool:
        return not name or has(sheet, name) or not any(has(other, name) for other in sheets)

    if len(sheets) == 1:
        return options
    return options.replace(
        market=options.market if counts(options.market) else None,
        date=options.date if counts(options.date) else None,
        metric=options.metric if counts(options.metric) else None,
        where={name: kept for name, kept in (options.where or {}).items() if counts(name)},
    )


def _read(sheet: Sheet, options: ReadOptions) -> Part:
    columns: list[Column] = sheet.columns
    choices: list[str] = []
    layout = find_layout(columns, options, choices)
    for restore, note in _RESTORATIONS:
        if redone := restore(layout):
            choices = [note]
            columns = [redone.get(column, column) for column in columns]
            layout = find_layout(columns, options, choices)
            break
    rows, notes = rows_where(columns, options.where or {}), [*sheet.notes, *choices]
    separator = sheet.opened.separator
    return Part(
        sheet, layout, *assemble(sheet.table, layout, rows, options, separator, notes), notes
    )


def _choose(
    outcomes: Sequence[tuple[Sheet, Part | InputError]], options: ReadOptions, notes: list[str]
) -> list[Part]:
    """Of one file's tables, the largest with values by date, and those that belong with it."""
    ranked = sorted(outcomes, key=lambda each: (isinstance(each[1], NoPanel), -each[0].table.size))
    dated = [each for each in ranked if len(ranked) == 1 or each[0].has_periods]
    (best, first), *others = dated or ranked[:1]
    if isinstance(first, NoPanel):
        _refuse_several_tables([sheet for sheet, _ in outcomes])
    is_chosen = isinstance(options.sheet, tuple) and bool(options.sheet)
    n_alike = Counter(sheet.header for sheet, _ in dated)
    parts: list[Part] = []
    unread = [sheet for sheet, _ in ranked if sheet.section and not sheet.has_periods]
    for sheet, result in [(best, first), *others]:
        is_needed = sheet is best or is_chosen
        if isinstance(result, InputError):
            # One month that cannot be read is not to go missing behind a note.
            if is_needed or (n_alike[sheet.header] > 1 and not isinstance(result, NoPanel)):
                with about(sheet.name if len(dated) > 1 else sheet.opened.file):
                    raise result
        elif is_needed or belongs_with(result.raw, [p.raw for p in parts], options.overlaps):
            parts.append(result)
            continue
        if sheet.table.size > best.table.size / 2 and not isinstance(result, NoPanel):
            raise _which([sheet for sheet, _ in dated])
        unread.append(sheet)
    if unread := [s for s in unread if not s.section or len(s.table.lines) >= _FEWEST_ROWS_NOTED]:
        read = listing(quoted(part.sheet.name) for part in parts)
        notes.append(f"Read: {read}. Not read: {listing(quoted(sheet.name) for sheet in unread)}.")
    order = [id(sheet.opened) for sheet, _ in outcomes]
    return sorted(parts, key=lambda part: order.index(id(part.sheet.opened)))


def _refuse_several_tables(sheets: Sequence[Sheet]) -> None:
    lines = [s.opened.table.lines[at] for s in sheets for at in find_headers(s.opened.table)]
    if any(sheet.section for sheet in sheets):
        lines = [sheet.header_line for sheet in sheets if sheet.section]
    elif len(sheets) > 1:
        return
    if len(lines) > 1:
        raise InputError(
            f"The file holds several tables (on {sheets[0].table.line_word}s {listing(lines)}), "
            "and none has both a place and a date. Export one table with a date, a market and a "
            "number in each row."
        )


def _which(sheets: Sequence[Sheet]) -> InputError:
    if any(sheet.section for sheet in sheets):
        return InputError(
            f"The file holds several tables by date that do not fit together: "
            f"{listing(sheet.name for sheet in sheets)}. Save the one to read as a file of its own."
        )
    names = [str(sheet.opened.sheet) for sheet in sheets]
    return Question(
        f"The sheets {listing(map(quoted, names))} all hold data by date, and they overlap or "
        "differ in kind. Choose the sheet to read.",
        "sheet",
        {name: name for name in names},
    )
