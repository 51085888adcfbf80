"""What a remedy's button says, and what is said once it has been pressed."""

from typing import NamedTuple

from engine.analysis.checks import remedies
from engine.phrases import counted, listing

_PAGES = {"data": "Add data", "test": "Change the test", "plan": "Plan the next test"}


class RemedyWords(NamedTuple):
    label: str
    """Holds none of the user's words, since a button reads Markdown."""
    done: str = ""


def remedy_words(remedy: remedies.Remedy, unit: str) -> RemedyWords:
    """`unit` is the name of a period."""
    match remedy:
        case remedies.GoTo(page):
            return RemedyWords(_PAGES[page])
        case remedies.ExcludeMarkets(markets):
            return RemedyWords(
                f"Exclude {_these(len(markets), 'control')}",
                f"You excluded {listing(markets)} from the controls.",
            )
        case remedies.ExcludePeriods(periods):
            dates = " to ".join(dict.fromkeys(map(str, (periods[0], periods[-1]))))
            return RemedyWords(
                f"Leave out {_these(len(periods), unit)}",
                f"You left out {counted(len(periods), unit)}: {dates}.",
            )
        case remedies.MoveStart(start):
            return RemedyWords(f"Start on {start}", f"You moved the start to {start}.")
        case remedies.KeepTotals():
            return RemedyWords("Put back among the controls", "You let totals serve as controls.")
        case remedies.UseRecommended():
            return RemedyWords(
                "Use the recommended method", "You switched to the recommended method."
            )
        case remedies.SetOptions({"n_controls": count}):
            return RemedyWords(f"Use {count} controls", f"You raised the controls to {count}.")
        case remedies.SetOptions(options):
            chosen = listing(f"{name} to {value}" for name, value in options.items())
            return RemedyWords("Use the safer options", f"You set {chosen}.")
    raise NotImplementedError(type(remedy))


def _these(count: int, noun: str) -> str:
    return f"this {noun}" if count == 1 else f"these {counted(count, noun)}"
