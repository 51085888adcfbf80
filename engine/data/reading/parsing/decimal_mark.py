"""Deciding whether 1.234 is a little over one or over a thousand."""

from dataclasses import dataclass

import numpy as np

from engine.data.reading.cells import quoted
from engine.data.reading.options import DecimalMark, Question
from engine.data.reading.parsing.numbers import Amounts
from engine.data.vocabulary import COUNT, SALES, SPEND, TRAFFIC, is_rate, words


@dataclass(frozen=True)
class Clues:
    """What the rest of the file says about its decimal mark."""

    given: DecimalMark | None
    proven: DecimalMark | None
    separator: str | None
    has_dotted_dates: bool
    has_comma_language: bool
    """Whether the header is in a language that mostly writes 1.234,56."""


def choose_mark(name: str, amounts: Amounts, clues: Clues, notes: list[str]) -> DecimalMark:
    """The mark for one column: as given, as its own cells prove, or as the file suggests."""
    proven = amounts.proven_marks()
    if clues.given or len(proven) == 1:
        return clues.given or proven.pop()
    doubtful = amounts.doubtful()
    if not doubtful.any() or (clues.proven and not proven):
        return clues.proven or "."
    example = amounts.cells[int(doubtful.argmax())].as_py()
    written: DecimalMark = "," if "," in example else "."
    mark = None if proven else _likely_mark(name, amounts, written, clues)
    if mark is None:
        whole = example.replace(written, "")
        raise Question(
            f"In the column {quoted(name)}, {example} could be {whole} or a number with three "
            "decimals. Choose the decimal mark on the Data page, or export the numbers without "
            "thousands separators and with two or four decimals.",
            "decimal",
            {"Decimal point (1,234.56)": ".", "Decimal comma (1.234,56)": ","},
        )
    if mark == written and (written == "," or not is_rate(name)):
        notes.append(f"Numbers such as 1{written}234 were read as having three decimals.")
    elif mark != written and (written == "." or clues.separator == ";"):
        notes.append(f"Numbers such as 1{written}234 were read as whole thousands (1234).")
    return mark


def _likely_mark(
    name: str, amounts: Amounts, written: DecimalMark, clues: Clues
) -> DecimalMark | None:
    as_thousands: DecimalMark = "," if written == "." else "."
    if amounts.fit(r"[0-9]\.[0-9]{3}").any() == (amounts.fit("[0-9],[0-9]{3}").any()):
        return None
    if is_rate(name) or amounts.has_percentages():
        return written
    if _has_small_wholes(amounts, written):
        return as_thousands
    if clues.separator == ";" and clues.has_dotted_dates:
        return "," if not words(name) & (COUNT | TRAFFIC) else as_thousands
    if amounts.fit("[€£$]").any():
        # Sums of money have two decimals or none.
        return as_thousands
    is_money = bool(words(name) & (SALES | SPEND) - {"y", "outcome"})
    if written == "." and (clues.has_comma_language or (clues.separator == ";" and is_money)):
        return as_thousands
    if clues.separator == ";" or clues.has_dotted_dates:
        return as_thousands if words(name) & (COUNT | TRAFFIC) else None
    return "."


def _has_small_wholes(amounts: Amounts, written: DecimalMark) -> bool:
    """Whether numbers such as 950 stand beside 1.020. Decimals would be padded or vary."""
    is_small, doubtful = amounts.fit("^[^0-9]*[1-9][0-9]{0,2}[^0-9]*$"), amounts.doubtful()
    if is_small.sum() > max(1, len(is_small) / 100) and doubtful.sum() >= 20:
        return True
    sizes = np.abs(np.nan_to_num(amounts.values(written)))
    return bool(is_small.any() and np.median(sizes[is_small]) > 30 * np.median(sizes[doubtful]))
