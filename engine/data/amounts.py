"""Reading one amount as a person types it: 60k, 32.838,27 €, 40%, 0,4."""

import re
import unicodedata
from typing import Literal, NamedTuple

import pyarrow as pa

from engine.data.reading.parsing.numbers import Amounts, is_amount
from engine.errors import InputError

AmountKind = Literal["total", "price", "percent", "margin"]
"""A total is a sum of money, and a price the worth of one unit. A percent needs no sign: 2 is 2%.
Nor does a margin, which may also be a share: 40 and 0.4 are both 40%."""

_EXAMPLES: dict[AmountKind, str] = {
    "total": "60,000, 60k or 32.838,27",
    "price": "25 or 12.50",
    "percent": "2% or 0.5%",
    "margin": "40%",
}
# "mil" is left out, since it is a thousand in Spanish and a million in English.
_POWERS = {
    **dict.fromkeys(["k", "thousand", "tsd", "tausend", "千"], 3),
    **dict.fromkeys(["万", "萬", "만"], 4),
    **dict.fromkeys(["lakh", "lakhs"], 5),
    **dict.fromkeys(["m", "mm", "mn", "mio", "mln", "million", "millions", "millionen"], 6),
    **dict.fromkeys(["crore", "crores"], 7),
    **dict.fromkeys(["b", "bn", "billion", "mrd"], 9),
}
_MULTIPLE = re.compile(rf"(?<=[0-9]) ?({'|'.join(_POWERS)})(?![a-zčł0-9])\.?", re.IGNORECASE)
_PERCENT = re.compile(r"\s*(?:%|per ?cent|pct)$|^%\s*", re.IGNORECASE)
_LARGEST = 1e18


class TypedAmount(NamedTuple):
    value: float
    """A percentage is a share: 0.4 for 40%."""
    is_share: bool = False
    other: float | None = None
    """What the same text could also mean."""


def parse_amount(text: str, kind: AmountKind = "total") -> TypedAmount:
    """Where the text has two readings, the one that is likelier for its kind, with the other."""
    rest, n_percent = _PERCENT.subn("", unicodedata.normalize("NFKC", text).strip())
    multiple = _MULTIPLE.search(rest)
    rest = _MULTIPLE.sub("", rest, count=1)
    readings = _readings(rest, _POWERS.get(multiple[1].lower(), 0) if multiple else 0)
    is_share = bool(n_percent) or kind in ("percent", "margin")
    if not readings or (n_percent and kind == "total") or (is_share and multiple):
        wanted = "a percentage" if kind in ("percent", "margin") else "an amount"
        shown = text.strip() if len(text) < 40 else f"{text[:37]}…"
        raise InputError(f'"{shown}" is not {wanted}. Type one such as {_EXAMPLES[kind]}.')
    small, large = readings[0], readings[-1]
    if kind == "margin" and not n_percent and 0 < small <= 1:
        return TypedAmount(small, True, _shifted(small, -2))
    if is_share:
        return TypedAmount(_shifted(small, -2), True)
    if small == large:
        return TypedAmount(small)
    # A sum of money has two decimals or none. Prices, and 1.234m, can have three.
    has_decimals = re.search(r"[0-9]\.[0-9]", rest) and (multiple or kind == "price")
    return TypedAmount(small, other=large) if has_decimals else TypedAmount(large, other=small)


def write_amount(value: float, *, is_share: bool = False) -> str:
    """With all of its digits, and so that it reads back as the same value."""
    if is_share:
        return f"{100 * value:z.12g}%"
    text = f"{value:z,.15g}"
    return text + "0" if re.search(r"\.(?:[0-9]|[0-9]{3})$", text) and abs(value) >= 1 else text


def _readings(text: str, power: int) -> list[float]:
    """The text's values under a decimal point and a decimal comma, the smaller first."""
    if "%" in text or not is_amount(text):
        return []
    amounts = Amounts.of(pa.array([text], pa.large_string()))
    values = {float(amounts.values(mark)[0]) for mark in (".", ",")}
    return sorted((_shifted(own, power) for own in values if abs(own) < _LARGEST), key=abs)


def _shifted(value: float, power: int) -> float:
    """Times a power of ten, without the rounding that makes 1.1k 1100.0000000000002."""
    return float(f"{value * 10.0**power:.15g}")
