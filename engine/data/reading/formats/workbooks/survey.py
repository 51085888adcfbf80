"""What must be known of a workbook before calamine opens it, and what calamine does not tell.

It takes memory for every cell up to a sheet's last, even the empty ones, and a copy of a shared
text for each cell that shows it. It gives an error such as #DIV/0! as an empty cell.
"""

from dataclasses import dataclass, field

from engine.data.reading.cells import quoted
from engine.data.reading.limits import MAX_CELLS, check_bytes
from engine.errors import InputError

ERRORS = {
    0x00: "#NULL!",
    0x07: "#DIV/0!",
    0x0F: "#VALUE!",
    0x17: "#REF!",
    0x1D: "#NAME?",
    0x24: "#NUM!",
    0x2A: "#N/A",
}
"""By their codes in the binary formats."""


@dataclass
class SheetSurvey:
    name: str
    n_rows: int = 0
    n_columns: int = 0
    text_bytes: int = 0
    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    """By row and column, counted from 0."""

    @property
    def size(self) -> int:
        return self.n_rows * self.n_columns

    def reach(self, n_rows: int, n_columns: int) -> None:
        self.n_rows, self.n_columns = max(self.n_rows, n_rows), max(self.n_columns, n_columns)


@dataclass(frozen=True)
class Survey:
    sheets: list[SheetSurvey]
    counts_from_1904: bool
    is_held_twice: bool = False
    """Whether calamine takes twice the memory for a cell of this format."""

    def check(self) -> None:
        most_cells = MAX_CELLS // 2 if self.is_held_twice else MAX_CELLS
        if (size := sum(sheet.size for sheet in self.sheets)) > most_cells:
            sheet = max(self.sheets, key=lambda sheet: sheet.size)
            raise InputError(
                f"The sheet {quoted(sheet.name)} reaches to row {sheet.n_rows:,} and column "
                f"{_letters(sheet.n_columns)}, so the workbook spans {size / 1e6:,.0f} million "
                f"cells, and the limit is {most_cells // 10**6} million cells. Delete any "
                "stray cell far from the table, or save the table alone as CSV."
            )
        check_bytes(sum(sheet.text_bytes for sheet in self.sheets), "The workbook's text")


def _letters(column: int) -> str:
    return _letters((column - 1) // 26) + chr(65 + (column - 1) % 26) if column else ""
