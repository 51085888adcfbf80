"""From a list's lines to its entries. Every line is used, or is named as not used."""

from collections.abc import Iterator, Mapping, Sequence

from engine.data.panel import Panel
from engine.data.reading.cells import quoted
from engine.geography.same_markets import suggest_markets
from engine.settings import Period
from engine.study.market_lists.columns import ListColumn, Role, find_header, with_roles
from engine.study.market_lists.dates import read_periods
from engine.study.market_lists.entries import Entry, MarketList
from engine.study.market_lists.labels import (
    Use,
    cell_name,
    heads_section,
    is_blank,
    only_marks_a_test,
    use_of,
)
from engine.study.market_lists.lines import Line, Names, read_lines

_MOST_LINES_NAMED = 20


def read_market_list(
    panel: Panel,
    source: str | bytes,
    corrections: Mapping[str, str | None] | None = None,
    *,
    roles: Mapping[int, Role] | None = None,
    day_first: bool | None = None,
) -> MarketList:
    """From text or a file's content.

    `corrections` say which market an unknown name stands for, and `roles` what some columns hold.
    """
    names, unread = Names(panel.markets, corrections or {}), list[str]()
    lines = read_lines(source, names, unread)
    header = find_header(lines, names)
    titles = [line for line in lines if header and line.number < header.number]
    body, sections = _in_sections(
        [ln for ln in lines if ln is not header and ln not in titles], names
    )
    if header is None and _runs_across(body, names):
        body = [Line(line.number, (cell,)) for line in body for cell in line.written]
    columns = [
        ListColumn(header.at(at) if header else "", tuple(line.at(at) for line in body))
        for at in range(max((len(line.cells) for line in body), default=0))
    ]
    columns = [
        column._replace(role=(roles or {}).get(at, column.role))
        for at, column in enumerate(with_roles(columns, names, panel.periods))
    ]
    dated = [
        [cell for c in columns if c.role == role for cell in c.written] for role in ("start", "end")
    ]
    periods = read_periods(dated, panel.periods, day_first)
    entries = tuple(_entries(body, columns, sections, names, periods))

    used = {entry.line for entry in entries}
    skipped = [*titles, *(line for line in body if line.number not in used)]
    unread += [
        f"Line {line.number} names no market: {quoted(', '.join(line.written))}."
        for line in skipped[:_MOST_LINES_NAMED]
    ]
    if more := skipped[_MOST_LINES_NAMED:]:
        unread.append(f"Nor do lines {', '.join(str(line.number) for line in more)}.")
    headings = {line.number for line in lines} - used - {line.number for line in skipped}
    unknown = list(dict.fromkeys(entry.written for entry in entries if entry.market is None))
    suggestions = suggest_markets(unknown, panel.markets)
    return MarketList(entries, tuple(columns), tuple(sorted(headings)), tuple(unread), suggestions)


def _in_sections(lines: Sequence[Line], names: Names) -> tuple[list[Line], dict[int, str]]:
    """The lines without labels such as "Control:", and by line the label that it stands under."""
    body, sections, label = [], {}, ""
    for line in lines:
        first, *rest = line.written
        is_led = first.endswith(":") or len(names.distinct_in(rest)) == len(rest) != 1
        if heads_section(first) and not names.find(first) and (is_led or not rest):
            label, line = first, Line(line.number, tuple(rest))
        if line.written:
            body.append(line)
            sections[line.number] = label
    return body, sections


def _runs_across(lines: Sequence[Line], names: Names) -> bool:
    """Whether names follow one another along the lines, with no columns to speak of."""
    n_found = [len(names.distinct_in(line.cells)) for line in lines]
    if not any(n_found):
        return True
    later = [cell for line in lines for cell in line.written[1:]]
    if any(cell.isdigit() for cell in later) and len(lines) > 1:
        return len({len(line.written) for line in lines}) > 1 and all(map(names.find, later))
    n_later = sum(len(names.distinct_in(line.written[1:])) for line in lines)
    return max(n_found) > 1 and (len(lines) == 1 or n_later > len(later) / 2)


def _entries(
    lines: Sequence[Line],
    columns: Sequence[ListColumn],
    sections: Mapping[int, str],
    names: Names,
    periods: Mapping[str, Period],
) -> Iterator[Entry]:
    def having(role: Role) -> list[ListColumn]:
        return [column for column in columns if column.role == role]

    def period(role: Role, row: int) -> Period | None:
        return next((periods.get(column.cells[row]) for column in having(role)), None)

    markets = having("market")
    groups = [(column, set(column.cells)) for column in having("group")]
    marks_tests = any(use_of(c, among) == "test" for own, among in groups for c in own.written)
    for row, line in enumerate(lines):
        start, end = period("start", row), period("end", row)
        labels = [(column.cells[row], among) for column, among in groups]
        for column in (column for column in markets if column.cells[row]):
            # A heading such as "Control markets" speaks of all that stand below it.
            is_telling = len(markets) > 1 or heads_section(column.heading)
            above = [sections[line.number], column.heading * is_telling]
            use, cell = _use_and_cell([*((label, {label}) for label in above), *labels])
            if use is None:
                has_no_start = start is None and bool(having("start"))
                use = "untested" if (marks_tests and start is None) or has_no_start else "test"
            dates = (start, end) if use == "test" else (None, None)
            name = column.cells[row]
            yield Entry(line.number, name, names.find(name), use, cell, *dates)


def _use_and_cell(labels: Sequence[tuple[str, set[str]]]) -> tuple[Use | None, str]:
    """From each label with the others of its column. None where all are blank."""
    written = [(label, among) for label, among in labels if not is_blank(label)]
    uses = {use_of(label, among) for label, among in written}
    if uses - {"test"}:
        return "excluded" if "excluded" in uses else "control", ""
    telling = (
        cell_name(label)
        for label, among in written
        if not only_marks_a_test(label) or any(_is_another_cell(each, among) for each in among)
    )
    return "test" if written else None, ", ".join(filter(None, telling))


def _is_another_cell(label: str, among: set[str]) -> bool:
    """Beside 2, the label 1 is a cell. Beside 0, it only says that a market is tested."""
    return not (is_blank(label) or only_marks_a_test(label)) and use_of(label, among) == "test"
