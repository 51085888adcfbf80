"""A visitor's tests side by side, from their stored headlines alone: no panel is read."""

import datetime
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import pandas as pd

from engine.data.names import named
from engine.phrases import amount, counted, listing
from engine.reporting.text.units import confidence, range_text, signed_percent
from engine.spec import Spec
from engine.tracking.feed import Feed
from engine.types import Interval

Status = Literal["running", "planned", "finished"]
Measure = Literal["lift", "iroas"]

STATUSES: tuple[Status, ...] = ("running", "planned", "finished")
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


class Estimate(NamedTuple):
    """One figure of a test, or of one of its cells."""

    cell: str
    verdict: str
    value: float
    interval: Interval


@dataclass(frozen=True, kw_only=True)
class ListedTest:
    """A headline of version 1 has only the sentence and the lifts, and its test is finished."""

    link: str
    title: str
    comment: str
    channel: str
    headline: Mapping[str, Any]
    spec: Spec | None
    is_snapshot: bool
    is_shared: bool
    expires: datetime.datetime | None
    is_owned: bool = True
    author: str = ""
    snapshot_of: str | None = None
    feed: Feed | None = None

    def is_snapshot_of(self, test: "ListedTest") -> bool:
        """A release's snapshots do not say which test they were taken of."""
        if not self.is_snapshot or test.is_snapshot:
            return False
        return self.snapshot_of == test.link if self.snapshot_of else self.subject == test.subject

    @property
    def status(self) -> Status:
        return self.headline.get("status", "finished")

    @property
    def dates(self) -> tuple[object, object]:
        """The first period and the last, each None where it is not known."""
        first, last = self.headline.get("dates") or (None, None)
        return (self.spec.start, self.spec.end) if first is None and self.spec else (first, last)

    @property
    def progress(self) -> tuple[int, int]:
        """The test periods that were seen, and those that were planned."""
        seen, planned = self.headline.get("progress", (1, 1))
        return seen, planned

    @property
    def subject(self) -> object:
        """The same for a test and for its snapshots."""
        return self.spec and (self.spec.outcome, self.spec.tested, str(self.spec.start))

    def findings(self, measure: Measure) -> list[Estimate]:
        return [
            Estimate(cell, result["verdict"], result[measure], _interval(bounds))
            for cell, result in self.headline["results"].items()
            if result.get(measure) is not None and (bounds := result.get(f"{measure}_interval"))
        ]


def counting(tests: Sequence[ListedTest]) -> list[ListedTest]:
    """Each test once. A snapshot counts only if it is finished and nothing newer stands for it."""
    seen, kept = {test.subject for test in tests if not test.is_snapshot}, []
    for test in tests:
        if not test.is_snapshot or (test.status == "finished" and test.subject not in seen):
            kept.append(test)
            seen.add(test.subject)
    return kept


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
    if (told := test.headline.get("conclusion")) and test.status != "running":
        return told["kind"], told["badge"]
    if told:
        seen, planned = test.progress
        return told[
            "kind"
        ], f"{told['badge']} · {test.headline['unit'].capitalize()} {seen} of {planned}"
    if test.status == "finished":
        verdict = _verdict(test)
        return "inconclusive" if verdict == "mixed" else verdict, verdict.capitalize()
    if test.status == "planned":
        return "info", "Planned"
    seen, planned = test.progress
    return "warning", f"{test.headline['unit'].capitalize()} {seen} of {planned}"


def decision(test: ListedTest) -> str:
    """Empty for a test that an earlier release saved, until it is saved again."""
    return test.headline.get("conclusion", {}).get("decision", "")


def scope_line(test: ListedTest) -> str:
    first, last = test.dates
    dates = first is not None and (f"from {first}" if last is None else f"{first} to {last}")
    markets = test.spec and f"{test.spec.outcome} in {named(test.spec.tested, 3)}"
    return " · ".join(str(part) for part in (test.channel, markets, dates) if part)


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
    lifts = test.findings("lift")
    if len(lifts) != 1:
        cells = (f"{each.cell} {signed_percent(each.value)}" for each in lifts)
        return (counted(len(lifts), "cell"), ", ".join(cells)) if lifts else ("", "")
    level = f"{confidence(test.spec.alpha)} interval" if test.spec else "interval"
    span = f"{level} {range_text(lifts[0].interval, signed_percent)}"
    returns = "".join(f"\nreturn on spend {amount(each.value)}" for each in test.findings("iroas"))
    so_far = " so far" if test.status == "running" else ""
    return signed_percent(lifts[0].value), f"lift{so_far}\n{span}{returns}"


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
            row = {"title": test.title, "status": test.status, "channel": test.channel}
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
    if test.headline.get("conclusion", {}).get("is_in_doubt"):
        return "in doubt"
    verdicts = {
        "works" if (each.get("kind"), each["verdict"]) in _WORKS else each["verdict"]
        for each in (test.headline.get("cells") or test.headline["results"]).values()
    }
    return verdicts.pop() if len(verdicts) == 1 else "mixed"


def _interval(bounds: Sequence[float | None]) -> Interval:
    """JSON holds an unbounded end as null."""
    lower, upper = bounds
    return Interval(-math.inf if lower is None else lower, math.inf if upper is None else upper)
