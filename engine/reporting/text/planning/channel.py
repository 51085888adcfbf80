"""A plan that starts from a channel: what changes, what return it can see, and what is at risk."""

from collections.abc import Sequence

import numpy as np

from engine.data.channels import channel_name
from engine.phrases import percent
from engine.planning.design import Design
from engine.reporting.text.key_numbers import KeyFigure
from engine.reporting.text.units import Units, chance_text

_VERBS = {0: "switch {} off", 0.5: "halve {}", 2: "double {}"}


def level_action(level: float, what: str) -> str:
    return _VERBS.get(level, f"set {{}} to {level:g} times the usual").format(what)


def joined(column: str, places: Sequence[tuple[float, str]]) -> str:
    """Write "Switch Meta off in 40 markets, and double it in 40 markets"."""
    *first, last = (
        f"{level_action(level, 'it' if number else channel_name(column) or 'the spend')} in {where}"
        for number, (level, where) in enumerate(places)
    )
    actions = f"{', '.join(first)}, and {last}" if first else last
    return actions[0].upper() + actions[1:]


def break_even(design: Design, units: Units) -> float | None:
    """The return at which the channel pays for itself. Without a margin, that is on revenue."""
    value = design.settings.unit_value
    return 1 / value if value else 1.0 if units.is_money else None


def return_sentence(design: Design, units: Units) -> str | None:
    if (least := design.detectable_return) is None:
        return None
    scope = " in every cell" if len(design.cells) > 1 else ""
    return (
        f"If each 1 spent brings {_written(least)} or more in {units.outcome}, this test should "
        f"find it{scope} 4 times in 5."
    )


def expected_sentence(design: Design, units: Units) -> str | None:
    expected, lift, power = _expected(design), design.budget_lift, design.budget_power
    if expected is None or lift is None or power is None:
        return None
    where = " in the weakest cell" if len(design.cells) > 1 else ""
    return (
        f"At your expected {_written(expected)}, {units.outcome} would move by {percent(abs(lift))}"
        f"{where}, which would be found {chance_text(power)} of the time."
    )


def tells_break_even(design: Design, units: Units) -> bool | None:
    """Whether the expected return, or else none at all, lies far enough from break-even."""
    even, least = break_even(design, units), design.detectable_return
    if even is None or least is None:
        return None
    return abs((_expected(design) or 0) - even) >= least


def break_even_sentence(design: Design, units: Units) -> str | None:
    even, least, expected = break_even(design, units), design.detectable_return, _expected(design)
    if least is None:
        return None
    if even is None:
        return f"Give the value of one unit of {units.outcome}, to see if it can tell what pays."
    assumed = "" if design.settings.unit_value else ", before any costs"
    point = f"break-even ({_written(even)}{assumed})"
    loses = f", and that it loses money at {_written(even - least)} or less" * (even > least)
    shows = f"can show that the spend pays at a return of {_written(even + least)} or more{loses}"
    if tells_break_even(design, units):
        what = f"your expected {_written(expected)}" if expected else "the return"
        return f"That is enough to tell {what} from {point}: it {shows}."
    what = f"your expected {_written(expected)}" if expected else "a channel that does nothing"
    return (
        f"That is not enough to tell {what} from {point}. It {shows}. A larger share, or a larger "
        "change in spend, would see more."
    )


def channel_figures(design: Design, units: Units) -> list[KeyFigure]:
    changes, usual = design.analysis.changes, design.analysis.expected.spend
    figures = []
    if (least := design.detectable_return) is not None:
        unit = f"{units.outcome} for each 1 spent"
        figures.append(KeyFigure("Detectable return", _written(least), unit, "80% power"))
    for label, cells in (("Spend cut", changes < 0), ("Spend added", changes > 0)):
        if cells.any():
            total, base = (units.money(abs(each[cells].sum())) for each in (changes, usual))
            figures.append(KeyFigure(label, total, "over the whole test", f"usual spend {base}"))
    if (cut := -float(np.minimum(changes, 0).sum())) and (
        rate := _expected(design) or break_even(design, units) or least
    ):
        basis = "your expected" if _expected(design) else "an assumed"
        at_risk = min(cut * rate, float(design.analysis.expected.sales[changes < 0].sum()))
        figures.append(
            KeyFigure(
                "Sales at risk",
                units.of_outcome(at_risk),
                f"of {units.outcome}",
                f"at {basis} return of {_written(rate)}",
            )
        )
    return figures


def _expected(design: Design) -> float | None:
    return 1 / cost if (cost := design.settings.unit_cost) else None


def _written(rate: float) -> str:
    return f"{rate:,.2f}" if rate >= 0.1 else f"{rate:.2g}"
