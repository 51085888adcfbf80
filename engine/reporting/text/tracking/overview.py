"""A visitor's tests side by side, from their stored headlines alone: no panel is read."""

import datetime
from collections import Counter
from collections.abc import Mapping, Sequence

import pandas as pd

from engine.data.names import name_key, readable
from engine.phrases import counted, listing
from engine.reporting.text.tracking.listed_test import ListedTest, Status
from engine.reporting.text.units import confidence, range_text, signed_percent
from engine.reporting.text.words import markets_text

STATUSES: tuple[Status, ...] = ("running", "planned", "finished")
_MOST_CELLS = 3
_WORKS = {("go-dark", "decrease"), ("holdout", "increase")}
_STANDINGS = {
    "increase": ("showed an increase",) * 2,
    "decrease": ("showed a decrease",) * 2,
    "works": ("showed that the ads work",) * 2,
    "in doubt": ("is in doubt", "are in doubt"),
    "mixed": ("had cells that differed",) * 2,
    "inconclusive": ("was inconclusive", "were inconclusive"),
    "running": ("is running", "are running"),
    "planned": ("is planned", "are planned"),
}


def counting(tests: Sequence[ListedTest]) -> list[ListedTest]:
    """Each test once. A snapshot counts only if it is finished and nothing newer stands for it."""
    seen, kept = {test.subject for test in tests if not test.is_snapshot}, []
    for test in tests:
        if not test.is_snapshot or (test.status == "finished" and test.subject not in seen):
            kept.append(test)
            seen.add(test.subject)
    return kept


def matching(tests: Sequence[ListedTest], query: str, channel: str | None) -> list[ListedTest]:
    """Those of the channel, if one is given, that hold every word of the query."""

    def holds(test: ListedTest) -> bool:
        names = (*test.spec.tested, *(each.name for each in test.spec.cells)) if test.spec else ()
        about = test.title, test.comment, badge(test)[1], scope_line(test), test.author, *names
        text = name_key(" ".join(about))
        return all(word in text for word in name_key(query).split())

    return [
        test
        for test in tests
        if holds(test) and (not channel or name_key(channel) in map(name_key, test.channels))
    ]


def overview_sentence(tests: Sequence[ListedTest]) -> str:
    """Such as "2 tests showed an increase, 1 was inconclusive and 1 is running"."""
    counts = Counter(_verdict(test) if test.status == "finished" else test.status for test in tests)
    parts = [
        (counts[kind], plural if counts[kind] > 1 else singular)
        for kind, (singular, plural) in _STANDINGS.items()
        if counts[kind]
    ]
    if not parts:
        return "You have shared only snapshots of tests that were under way."
    (count, words), *rest = parts
    first = f"{counted(count, 'test')} {words}"
    return listing([first, *(f"{count:,} {words}" for count, words in rest)], most=len(parts)) + "."


def badge(test: ListedTest) -> tuple[str, str]:
    """The kind, which picks a colour, and its label."""
    if told := test.headline.get("conclusion"):
        return told["kind"], told["badge"]
    if test.status == "finished":
        verdict = _verdict(test)
        return "inconclusive" if verdict == "mixed" else verdict, verdict.capitalize()
    if test.status == "planned":
        return "info", "Planned"
    return "info", "Running"


def decision(test: ListedTest) -> str:
    """Empty for a test that an earlier release saved, until it is saved again."""
    return test.headline.get("conclusion", {}).get("decision", "")


def scope_line(test: ListedTest) -> str:
    first, last = test.dates
    dates = first is not None and (f"from {first}" if last is None else f"{first} to {last}")
    markets = test.spec and f"{readable(test.spec.outcome)} in {markets_text(test.spec.tested)}"
    seen, planned = test.progress
    unit = test.headline.get("unit", "").capitalize()
    progress = test.status == "running" and f"{unit} {seen} of {planned}"
    parts = progress, listing(test.channels), markets, dates
    return " · ".join(str(part) for part in parts if part)


def access_line(test: ListedTest) -> str:
    access = ("Shared" if test.is_shared else "Private") + " snapshot" * test.is_snapshot
    if not test.is_owned:
        access = "Shared with you" + f" by {test.author}" * bool(test.author)
    return f"{access}, deleted on {test.expires:%Y-%m-%d}" if test.expires else access


def figure_lines(test: ListedTest) -> tuple[str, str]:
    """The one figure of a test, and what it is."""
    if test.status == "planned":
        lift = test.headline.get("detectable_lift")
        length = counted(test.progress[1], test.headline["unit"])
        return (signed_percent(lift), "is detectable") if lift else (length, "planned")
    lifts, returns = test.findings("lift"), _return_lines(test)
    if len(lifts) != 1:
        cells = [f"{each.cell} {signed_percent(each.value)}" for each in lifts[:_MOST_CELLS]]
        cells += [f"and {len(lifts) - _MOST_CELLS:,} more"] * (len(lifts) > _MOST_CELLS)
        return (counted(len(lifts), "cell"), "\n".join(cells + returns)) if lifts else ("", "")
    level = f"{confidence(test.spec.alpha)} interval" if test.spec else "interval"
    span = f"{level} {range_text(lifts[0].interval, signed_percent)}"
    so_far = " so far" if test.status == "running" else ""
    return signed_percent(lifts[0].value), "\n".join([f"lift{so_far}", span, *returns])


def _return_lines(test: ListedTest) -> list[str]:
    """In the unit that Results gives."""
    found, units = test.findings("iroas"), test.units
    if not 0 < len(found) <= _MOST_CELLS:
        return []
    per = units.per_spend(max(abs(each.value) for each in found))
    values = listing(units.of_outcome(per * each.value) for each in found)
    assumed = " (assumed)" * any(test.is_assumed(each.cell) for each in found)
    return [f"return {values} per {units.round_money(per)} spent{assumed}"]


def reminder(test: ListedTest, today: datetime.date) -> str | None:
    """What its owner should do next, once the calendar has moved past the data."""
    first, last = test.dates
    if test.feed and test.feed.refusal:
        return f"Its latest refresh was refused. {test.feed.refusal}"
    if test.feed and test.feed.is_stale:
        return "It is out of date, and its source has nothing newer."
    if test.status == "finished" or test.is_snapshot or not isinstance(first, str):
        return None
    if str(last) < today.isoformat():
        return f"It ended on {last}. Add newer data to read the result."
    if test.status == "planned" and first < today.isoformat():
        return f"It began on {first}. Add newer data to see how it is going."
    return None


def overview_table(tests: Sequence[ListedTest], addresses: Mapping[str, str]) -> pd.DataFrame:
    """A row for each test and cell. `addresses` gives each link in full."""
    rows = []
    for test in tests:
        spec, (first, last) = test.spec, test.dates
        cells = {cell.name: cell.markets for cell in spec.cells} if spec else {}
        for cell, result in (test.headline["results"] or {"": {}}).items():
            row = {"title": test.title, "status": test.status, "channel": test.channel_of(cell)}
            figures = {name: result.get(name) for name in ("verdict", "incremental", "spend")}
            for name in ("lift", "iroas"):
                lower, upper = result.get(f"{name}_interval") or (None, None)
                figures |= {name: result.get(name), f"{name}_lower": lower, f"{name}_upper": upper}
            rows.append(
                {
                    **row,
                    "outcome": spec and spec.outcome,
                    "cell": cell,
                    "markets": spec and "; ".join(cells.get(cell) or spec.tested),
                    "start": first,
                    "end": last,
                    **figures,
                    "p_value": result.get("p_value"),
                    "confidence": spec and 1 - spec.alpha,
                    "notes": test.comment,
                    "snapshot": test.is_snapshot,
                    "link": addresses[test.link],
                }
            )
    return pd.DataFrame(rows)


def _verdict(test: ListedTest) -> str:
    if test.is_in_doubt:
        return "in doubt"
    verdicts = {
        "works" if (each.get("kind"), each["verdict"]) in _WORKS else each["verdict"]
        for each in (test.headline.get("cells") or test.headline["results"]).values()
    }
    return verdicts.pop() if len(verdicts) == 1 else "mixed"
