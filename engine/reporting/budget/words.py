"""A budget in plain words and tables. The Tests page and its download show the same."""

import datetime
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from engine.phrases import capitalised, counted, listing
from engine.reporting.budget import Budget
from engine.reporting.budget.channels import ALPHA, Channel, Evidence, Move
from engine.reporting.budget.measurements import ASSUMED, UNCHECKED, Measurement
from engine.reporting.text.key_numbers import worth_text
from engine.reporting.text.units import chance_text, confidence, range_text
from engine.types import Interval

TITLE = "What we know about each channel"
HOW_TO_BEGIN = (
    "Give a finished test its spend and its channel, and this page says what each channel returns "
    "and which deserves more."
)
LIMIT = "The returns are for the levels of spend and the seasons that were tested."

_DAYS_A_MONTH, _MONTHS_TO_STALE = 30.44, 12
_BADGES: dict[Move, tuple[str, str]] = {
    "more": ("increase", "More"),
    "keep": ("info", "Keep"),
    "no more": ("info", "No more"),
    "less": ("decrease", "Less"),
    "less than tested": ("decrease", "Less than tested"),
    "uncertain": ("inconclusive", "Too uncertain"),
}
# For one channel, and for several.
_CLAIMS: dict[Move, tuple[str, str]] = {
    "more": ("deserves more", "deserve more"),
    "keep": ("pays at its usual spend", "pay at their usual spend"),
    "no more": ("deserves no more than its usual spend", "deserve no more than their usual spend"),
    "less": ("deserves less", "deserve less"),
    "less than tested": ("deserves less than was tested", "deserve less than was tested"),
    "uncertain": ("is too uncertain to say", "are too uncertain to say"),
}


class Advice(NamedTuple):
    kind: str
    badge: str
    text: str


def budget_sentence(budget: Budget) -> str:
    if not budget.channels:
        return "Every test is left out."
    if budget.unit_value is None:
        worth = "your margin" if budget.units.is_money else "what one unit is worth"
        return f"Whether a channel pays depends on {worth}, which none of these tests gives."
    by_move: dict[Move, list[str]] = {}
    for channel in budget.channels:
        by_move.setdefault(channel.move, []).append(channel.name)
    return " ".join(
        f"{listing(names, most=4)} {_CLAIMS[move][len(names) > 1]}."
        for move, names in by_move.items()
    )


def unit_sentence(budget: Budget) -> str:
    units, value = budget.units, budget.unit_value
    spent = f"{units.round_money(budget.per)} spent"
    sentence = f"A return is the extra {units.outcome} for every {spent}."
    if value is None:
        return sentence
    worth = capitalised(worth_text(units, value))
    return f"{sentence} {worth}, spend pays above {_written(budget, 1 / value)}."


def channels_table(budget: Budget, today: datetime.date) -> pd.DataFrame:
    rows = []
    for channel in budget.channels:
        for stretch, evidence in channel.evidence.items():
            chance = channel.chance_paid(stretch)
            row = {
                "Channel": f"{channel.name}, {stretch} spend",
                f"Return ({confidence(ALPHA)} interval)": _ranged(
                    budget, evidence.iroas, evidence.interval
                ),
                "Next campaign": _span(budget, evidence.next_interval),
                "Chance that it pays": None if chance is None else chance_text(chance),
                "Evidence": _evidence_text(evidence, today),
            }
            rows.append(row)
    return pd.DataFrame(rows).dropna(axis=1, how="all")


def channels_reading(budget: Budget) -> str:
    return (
        f"{unit_sentence(budget)} Cuts and holdouts measure the usual spend, and other tests the "
        "spend added to it. The ranges allow for campaigns that differ, so even one test's is "
        "wider than on its Results."
    )


def advice_for(channel: Channel, today: datetime.date) -> Advice:
    kind, badge = _BADGES[channel.move]
    sentences = [_reason(channel)]
    if channel.rests_on_doubt:
        kind, badge = "warning", "In doubt"
        sentences.insert(0, "This rests on a test in doubt, so settle that first. If it stands:")
    if any(ASSUMED in each.marks for each in channel.measurements):
        sentences.append("This assumes that a test spent what was planned.")
    ended = Evidence(channel.measurements).ended
    if ended and _months(ended, today) >= _MONTHS_TO_STALE:
        sentences.append("The evidence is over a year old.")
    return Advice(kind, badge, " ".join(sentences))


def tests_table(budget: Budget) -> pd.DataFrame:
    rows = (
        {
            "Test": each.test.title,
            "Channel": f"{each.channel}, {each.stretch} spend",
            "Ended": str(each.test.dates[1] or ""),
            "Spend": budget.units.money(each.spend),
            "Return (its own interval)": _ranged(budget, each.iroas, each.interval),
            "Note": capitalised(listing(_marks(budget, each))),
        }
        for channel in budget.channels
        for each in channel.measurements
    )
    table = pd.DataFrame(rows)
    return table.loc[:, (table != "").any()]


def basis_label(budget: Budget) -> str:
    """Holds none of the user's words."""
    used = {each.test.link for each in budget.counted}
    others = {each.test.link for each in budget.unused}
    others |= {each.test.link for each in budget.offered}
    rest = f", with {len(others - used):,} not counted" * bool(others - used)
    return f"From {counted(len(used), 'test')}{rest}"


def marked_titles(budget: Budget) -> dict[str, str]:
    """By link, each test that could count."""
    return {
        each.test.link: each.test.title + f" ({listing(each.marks)})" * bool(each.marks)
        for each in budget.offered
    }


def remarks(budget: Budget) -> Iterator[str]:
    """What was assumed, and what was not counted."""
    if budget.tested_values[1:] and not budget.typed_value:
        yield "The tests were given different margins or unit values. The latest test's is used."
    if any(UNCHECKED in each.marks for each in budget.counted):
        yield (
            "A test that an earlier version saved counts with its return of that time, and does "
            "not say whether it is in doubt. Open it and save it again."
        )
    reasons: dict[str, dict[str, str]] = {}
    tests = [each.test for each in budget.offered]
    aside = [(test, "you left it out") for test in tests if test.link in budget.left_out]
    for test, reason in (*aside, *budget.unused):
        reasons.setdefault(reason, {})[test.link] = f"“{test.title}”"
    for reason, titles in reasons.items():
        named = listing(titles.values(), most=len(titles))
        subject = f"Each of {named}" if len(titles) > 1 else named
        yield f"{subject} is not counted: {reason}."


def _reason(channel: Channel) -> str:
    usual, added = channel.pays("usual"), channel.pays("added")
    match channel.move_as_tested:
        case "more":
            return "Added spend pays. Raise it in steps, no further than was tested."
        case "keep" if added is False:
            return "The usual spend pays, and added spend does not. Keep it where it is."
        case "keep" if "added" in channel.evidence:
            return "The usual spend pays. It is not yet clear whether added spend does."
        case "keep":
            return (
                "The usual spend pays, so it may deserve more. But no test has added any, and "
                "added spend tends to return less, so test that first."
            )
        case "no more":
            return "Added spend does not pay. It is not yet clear whether the usual spend does."
        case "less":
            return "The usual spend costs more than it earns. Cut it in steps, and test again."
        case "less than tested":
            return (
                "The spend that was added does not pay, so do not repeat it. Any usual spend "
                "beneath it was not tested, and may pay."
            )
    if added and usual is False:
        return "Its tests disagree: added spend paid, but the usual spend did not."
    return "Its return could lie on either side of break-even. Test again before moving money."


def _evidence_text(evidence: Evidence, today: datetime.date) -> str:
    own = evidence.measurements
    parts = [counted(len(own), "test")]
    if evidence.ended:
        parts.append("the latest " * (len(own) > 1) + _age(_months(evidence.ended, today)))
    marks = dict.fromkeys(mark for each in own for mark in each.marks if mark != UNCHECKED)
    return ", ".join(parts) + f" ({', '.join(marks)})" * bool(marks)


def _marks(budget: Budget, measurement: Measurement) -> list[str]:
    is_guessed = bool(budget.units.currency and not measurement.spec.currency)
    return [*measurement.marks, *["currency assumed"] * is_guessed]


def _months(ended: datetime.date, today: datetime.date) -> int:
    return int((today - ended).days / _DAYS_A_MONTH)


def _age(months: int) -> str:
    if months < 1:
        return "under a month old"
    return f"{counted(months, 'month') if months < 24 else counted(months // 12, 'year')} old"


def _written(budget: Budget, iroas: float) -> str:
    return budget.units.of_outcome(budget.per * iroas)


def _span(budget: Budget, interval: Interval) -> str:
    return range_text(interval, lambda end: _written(budget, end))


def _ranged(budget: Budget, iroas: float, interval: Interval) -> str:
    return f"{_written(budget, iroas)} ({_span(budget, interval)})"
