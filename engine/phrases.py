"""Small pieces of English that messages share."""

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
