"""From pasted text or a file to numbered lines of cells."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from engine.data.names import code_key, name_key
from engine.data.reading.formats.encoding import to_utf8
from engine.data.reading.formats.sources import open_tables
from engine.data.reading.options import ReadOptions
from engine.errors import InputError
from engine.phrases import listing

_MOST_ENTRIES = 50_000
_BULLET = re.compile(r"^(?:[-*•]|\d+[.)])\s+")
_LOOSE_BREAK = re.compile(
    r"\s+[-–—=]\s+|:\s+|\s{2,}|\s(?=\d{1,4}[-/.]\d\d?[-/.]\d{1,4}$)|\s\((?=.*\)$)"
)


class Line(NamedTuple):
    number: int
    cells: tuple[str, ...]

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def written(self) -> list[str]:
        return [cell for cell in self.cells if cell]


class Names:
    """A panel's markets, found whatever their case, spacing or leading zeros."""

    def __init__(self, markets: Sequence[str], corrections: Mapping[str, str | None]) -> None:
        self._loose = {code_key(market): market for market in markets}
        self._exact = {market: market for market in markets} | {**corrections}
        self._exact |= {name_key(market): market for market in markets if market.isdigit()}

    def find(self, name: str) -> str | None:
        return self._exact.get(name) or self._loose.get(code_key(name))

    def distinct_in(self, cells: Sequence[str]) -> set[str]:
        return {market for name in set(cells) if (market := self.find(name))}


def read_lines(source: str | bytes, names: Names, remarks: list[str]) -> list[Line]:
    """The lines that hold anything, under the numbers that the user sees."""
    lines = _text_lines(source, names) if isinstance(source, str) else _file(source, names, remarks)
    if sum(len(line.cells) for line in lines) > _MOST_ENTRIES:
        raise _too_long()
    return [line for line in lines if line.written]


def _text_lines(text: str, names: Names) -> list[Line]:
    if len(lines := text.splitlines()) > _MOST_ENTRIES:
        raise _too_long()
    mark = next((mark for mark in "\t|" if mark in text), None)
    if mark == "|" and any(names.find(line.strip()) for line in lines if mark in line):
        mark = None
    return [Line(number, tuple(_cells(line, mark, names))) for number, line in enumerate(lines, 1)]


def _cells(line: str, mark: str | None, names: Names) -> list[str]:
    if mark and mark in line:
        return [_bare(cell, names) for cell in line.strip("|").split(mark)]
    return [part for cell in _split(line, names) for part in _loosely_split(cell, names)]


def _split(line: str, names: Names) -> list[str]:
    """At commas and semicolons, but for those in quotes or in a name such as "Portland, OR"."""
    # "June 9, 2025" is one cell.
    line = re.sub(r"(?<=[A-Za-z.] )(\d\d?), (?=20\d\d\b)", r"\1 ", line)
    if (label := re.match(r"([^,;:]+:)\s+(?=\D)", line)) and not names.find(line.strip()):
        return [_bare(label[1], names), *_split(line[label.end() :].replace(": ", ", "), names)]
    parts = re.findall(r'\s*"[^"]*"\s*[,;]?|[^,;]*[,;]|[^,;]+', line)
    cells, first = [], 0
    while first < len(parts):
        joined = (_bare("".join(parts[first:stop]), names) for stop in range(first + 1, first + 4))
        options = list(joined)[: len(parts) - first]
        starts = [n for n, name in enumerate(options) if names.find(_loosely_split(name, names)[0])]
        length = max((n for n, name in enumerate(options) if names.find(name)), default=None)
        length = min(starts, default=0) if length is None else length
        cells.append(options[length])
        first += length + 1
    return cells


def _loosely_split(cell: str, names: Names) -> list[str]:
    """People also type "Denver - TV", "Denver (control)" and "Denver 2025-06-09"."""
    if not names.find(cell):
        for found in _LOOSE_BREAK.finditer(cell[:200]):
            if names.find(market := cell[: found.start()]):
                return [market, *filter(None, _LOOSE_BREAK.split(cell[found.end() :].rstrip(")")))]
    return [cell]


def _bare(cell: str, names: Names) -> str:
    cell = cell.strip()
    if names.find(cell):
        return cell
    cell = _BULLET.sub("", cell.rstrip(",;").strip()).strip("\"' ")
    return cell[:-1] if cell.endswith(":") and names.find(cell[:-1]) else cell


def _file(content: bytes, names: Names, remarks: list[str]) -> list[Line]:
    tables = open_tables(content, ReadOptions())
    if sum(opened.table.size for opened in tables) > _MOST_ENTRIES:
        raise _too_long()
    if tables[0].format == "csv" and not content.startswith((b"\x1f\x8b", b"PK")):
        return _text_lines(to_utf8(content, None)[0].decode(), names)
    sheets = []
    for table in (opened.table for opened in tables):
        rows = zip(table.lines.tolist(), table.rows(range(len(table.lines))), strict=True)
        sheets.append([Line(0, table.names), *(Line(at, tuple(row)) for at, row in rows)])
    found = [len(names.distinct_in([c for line in own for c in line.cells])) for own in sheets]
    best = found.index(max(found))
    others = (each for at, each in enumerate(tables) if at != best and each.table.size)
    if unread := [f'"{each.sheet or each.file}"' for each in others]:
        remarks.append(f"Only one sheet was read, and not {listing(unread)}.")
    return sheets[best]


def _too_long() -> InputError:
    return InputError(
        f"The list has more than {_MOST_ENTRIES:,} entries. Give each test market once, with its "
        "cell or its start beside it."
    )
