"""Small pieces of English that messages share."""

import math
from collections.abc import Iterable


def listing(items: Iterable[object], *, most: int = 6, last: str = "and") -> str:
    """Join as "a, b and c", or as "a, b and 7 more" past `most` items."""
    names = [str(item) for item in items]
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    if len(names) < 2:
        return "".join(names)
    return f"{', '.join(names[:-1])} {last} {names[-1]}"


def counted(count: int, noun: str) -> str:
    """Write "1 market" or "1,200 markets"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def amount(value: float, *, like: float | None = None) -> str:
    """Write three significant digits of `like` (by default the value), and whole numbers whole."""
    size = abs(value if like is None else like)
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if size and not 1e-5 <= size < 1e15:
        return f"{value:.3g}".replace("-", "−", int(value < 0))
    decimals = max(0, 2 - math.floor(math.log10(size))) if size else 0
    return f"{value:z,.{decimals}f}".replace("-", "−")


def percent(share: float, *, signed: bool = False) -> str:
    """Write 0.054 as "5.4%", with one more digit where it would round to zero."""
    if math.isinf(share):
        return amount(share)
    decimals = 2 if 0 < abs(share) < 0.001 else 0 if abs(share) >= 10 else 1
    return f"{100 * share:{'+' if signed else ''}z,.{decimals}f}%".replace("-", "−")


def rough(value: float, reach: float) -> str:
    """With no more digits than a figure deserves that is known to within `reach`."""
    if not 100 <= abs(value) < 1e15:
        return amount(value)
    sharpness = abs(value) / reach if 0 < reach < math.inf else 1e3 if reach == 0 else 1
    digits = min(max(2, math.ceil(math.log10(sharpness)) + 1), 4)
    rounded = float(f"{value:.{digits}g}")
    for size, name in ((1e9, "billion"), (1e6, "million")):
        if abs(rounded) >= size:
            return f"{rounded / size:,g} {name}".replace("-", "−")
    return amount(rounded)


def capitalised(sentence: str) -> str:
    return sentence[:1].upper() + sentence[1:]
