"""Deciding whether 1.234 is a little over one or over a thousand."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.data.reading.cells import quoted
from engine.data.reading.options import DecimalMark, Question
from engine.data.reading.parsing.numbers import Amounts
from engine.data.vocabulary import COUNT, SALES, SPEND, TRAFFIC, is_rate, words
from engine.types import FloatArray


@dataclass(frozen=True)
class Clues:
    """What the rest of the file says about its decimal mark."""

    given: DecimalMark | None
    proven: DecimalMark | None
    separator: str | None
    has_dotted_dates: bool
    has_comma_language: bool
    """Whether the header is in a language that mostly writes 1.234,56."""


def read_amounts(
    name: str, amounts: Amounts, markets: np.ndarray, clues: Clues, notes: list[str]
) -> tuple[FloatArray, DecimalMark]:
    """A column's numbers and its decimal mark. `markets` has a code for each cell's market."""
    if amounts.is_scaled.any():
        example = amounts.cells[int(amounts.is_scaled.argmax())].as_py()
        notes.append(
            f"Amounts such as {quoted(example)} were written out. They are rounded, so export "
            "the full numbers if you can."
        )
    proven = amounts.proven_marks()
    is_mixed = len(proven) > 1
    if is_mixed and (values := _by_level(amounts, markets, within=10)) is not None:
        mark = clues.given or "."
    else:
        mark = _choose_mark(name, amounts, clues, notes)
        written = amounts.values(mark)
        values = _by_level(amounts, markets, within=3) if proven and not is_mixed else None
        if values is None or (n_changed := np.sum(np.abs(values - written) > 0)) < 3:
            return written, mark
        if clues.given:
            notes.append(
                f"With this decimal mark, {n_changed:,} values of {quoted(name)} are a thousand "
                "times off their market's others. Check the mark."
            )
            return written, mark
    notes.append(
        f"The style of the numbers in {quoted(name)} changes within the file. One such as 41,250 "
        "was read in the way that fits its market's other values."
    )
    return values, mark


def _by_level(amounts: Amounts, markets: np.ndarray, within: float) -> FloatArray | None:
    """Each cell like 41,250 as the reading nearer to its market's sure values, if nearly all are
    `within` that factor of them."""
    doubtful = amounts.doubtful()
    if not doubtful.any():
        return None
    by_point, by_comma = amounts.values("."), amounts.values(",")
    with np.errstate(divide="ignore"):
        sizes = np.log(np.abs([by_point, by_comma]))
    sure = pd.Series(np.where(doubtful | np.isinf(sizes[0]), np.nan, sizes[0]))
    misses = np.abs(sizes - sure.groupby(markets).transform("median").to_numpy())
    is_judged = doubtful & ~np.isnan(misses[0])
    if not is_judged.any() or np.mean(misses.min(axis=0)[is_judged] < np.log(within)) < 0.9:
        return None
    takes_comma = misses[1] < misses[0]
    has_comma = amounts.fit(",")
    for alike in (has_comma, ~has_comma):
        # A market without a sure value follows the others.
        if (rest := doubtful & alike & ~is_judged).any():
            if len(votes := set(takes_comma[is_judged & alike])) != 1:
                return None
            takes_comma[rest] = votes.pop()
    return np.where(takes_comma, by_comma, by_point)


def _choose_mark(name: str, amounts: Amounts, clues: Clues, notes: list[str]) -> DecimalMark:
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
    if amounts.fit("[€£$]").any() and not (written == "." and amounts.is_scaled.any()):
        # Sums of money have two decimals or none, unless they are like $1.234M.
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
