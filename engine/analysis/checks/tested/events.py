"""Whether a test market had an event during the test: a giant order, lost tracking, a closure.

A campaign can be as abrupt, so what the test markets do together from the start is left to it: a
burst at the launch, or a channel's own metric that falls to zero when the channel is switched off.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.analysis.checks.base import Check, Observation, fault, note, passed
from engine.analysis.checks.remedies import DropTestMarkets, ExcludePeriods, GoTo, Remedy
from engine.analysis.checks.subject import Subject
from engine.analysis.checks.usual import Usual, ratio
from engine.analysis.money.spend import sizes_before
from engine.data.names import in_order
from engine.data.periods import period_text, period_value
from engine.phrases import amount, counted, listing
from engine.study.indexed import market_sizes
from engine.study.study import Study
from engine.types import BoolArray, FloatArray

_MOST_TOLD = 3


class Event(NamedTuple):
    """In one market, over these of the recent periods."""

    row: int
    first: int
    stop: int
    seen: float
    due: float


@dataclass(frozen=True)
class NoEvents(Check):
    name, title, topic = "events", "Nothing else struck the test markets", "test markets"
    needs_peers = True
    deviations: float = 6.0
    """By how much an event must exceed its market's noise."""
    times_its_record: float = 1.5
    """And the market's strangest period before the test."""
    nearly_nothing: float = 0.2
    """As a share of the usual value, like the next two. A week or a month dilutes those."""
    least_fall: float = 0.6
    least_rise: float = 1.5
    shared_by: float = 0.1
    """Where this share of the controls has the same in a period, it is a holiday or the like."""

    def observe(self, subject: Subject) -> Observation:
        study, usual = subject.study, subject.usual
        level = _campaign_level(usual, study, subject.analysis.spec.cooldown)
        events = subject.shared(("events", level), lambda: self.events(usual, study, level))
        if events:
            return _report(subject, events)
        if level < self.nearly_nothing / 2:
            return note(
                "From the start, the test markets recorded next to nothing. That is taken for the "
                "campaign's doing. If tracking was lost or they closed, the result means nothing."
            )
        return passed("No giant order, gap in tracking or closure stands out in the test markets.")

    def events(self, usual: Usual, study: Study, level: float) -> list[Event]:
        """The test markets' events that are rare beside the controls', the largest first."""
        levels = np.where(np.arange(len(usual.values)) < study.n_tested, level, 1.0)
        found = list(self._blackouts(usual, study, levels))
        dark = {(each.row, at) for each in found for at in range(each.first, each.stop)}
        found += [each for each in self._spikes(usual, study) if (each.row, each.first) not in dark]
        weights = np.ones(len(levels))
        if study.extract.is_ratio:
            weights = market_sizes(study.extract, study.n_pre)

        def size(event: Event) -> float:
            return float((event.seen - event.due) * weights[event.row])

        own = [each for each in found if each.row < study.n_tested]
        elsewhere = np.array([size(each) for each in found if each.row >= study.n_tested])
        share = study.n_tested / len(study.controls)
        if _is_ordinary(sum(map(size, own)), elsewhere, share):
            return []
        # What strikes several test markets in the same period counts as one event.
        together = np.zeros(len(usual.periods))
        for each in own:
            together[each.first : each.stop] += abs(size(each))

        def is_rare(event: Event) -> bool:
            alike = abs(elsewhere) >= together[event.first : event.stop].max() / 3
            return bool(alike.sum() < max(2, 1 / share))

        return sorted(filter(is_rare, own), key=lambda each: -abs(size(each)))

    def _blackouts(self, usual: Usual, study: Study, levels: FloatArray) -> Iterator[Event]:
        """Runs of next to nothing. Days on which a market is shut anyway do not end a run."""
        n_pre, due = usual.n_pre, usual.expected.copy()
        mean = due[:, :n_pre].mean(axis=1, keepdims=True)
        is_open = (due > self.nearly_nothing * mean) & (mean > usual.noise / 2) & ~usual.is_filled
        due[:, n_pre:] *= levels[:, None]
        is_dark = is_open & (np.abs(usual.values) <= self.nearly_nothing * due)
        is_open &= ~self._is_shared(is_dark, study)
        is_dark &= is_open
        for row in np.flatnonzero(is_dark[:, n_pre:].any(axis=1) & (levels > self.nearly_nothing)):
            columns = np.flatnonzero(is_open[row])
            before, during = columns[columns < n_pre], columns[columns >= n_pre]
            longest = max((stop - first for first, stop in _runs(is_dark[row, before])), default=0)
            for first, stop in _runs(is_dark[row, during]):
                run = during[first:stop]
                seen, missed = usual.values[row, run].sum(), due[row, run].sum()
                is_a_first = not (longest or seen) and missed > 2 * usual.noise[row, 0]
                is_clear = missed - seen > self.deviations * usual.noise[row, 0] * len(run) ** 0.5
                if is_a_first or is_clear or len(run) > 3 * (longest + 1):
                    yield Event(int(row), int(run[0]), int(run[-1]) + 1, seen, missed)

    def _spikes(self, usual: Usual, study: Study) -> Iterator[Event]:
        """Brief rises and falls, beyond both the usual level and the market's level in the test."""
        n_pre, n_post = usual.n_pre, study.n_post
        is_before = np.arange(len(usual.periods)) < n_pre
        gaps = np.where(usual.is_filled, 0, usual.values - usual.expected)
        record = np.abs(gaps[:, :n_pre]).max(axis=1, keepdims=True)
        # Noise grows with the sales, on Black Friday for one.
        size = np.abs(usual.expected)
        usual_size = size[:, :n_pre].mean(axis=1, keepdims=True)
        busy = ratio(size, usual_size).clip(1)
        bar = np.maximum(self.deviations * usual.noise, self.times_its_record * record) * busy
        lift = np.median(gaps[:, n_pre:], axis=1, keepdims=True) * (n_post > 2)
        diluted = 1 if study.unit == "day" else 1 / 2
        for sign, least in ((1, diluted * self.least_rise), (-1, diluted * self.least_fall)):
            own = sign * np.maximum(sign * lift, 0)
            excess, due = sign * (gaps - own) * ~is_before, usual.expected + own
            # A shop that opens on a holiday has no giant order.
            base = np.maximum(np.abs(due), usual_size * (sign > 0))
            is_strange = excess > np.maximum(bar, least * base)
            is_strange &= ~self._is_shared(is_strange, study)
            for row in np.flatnonzero(is_strange.any(axis=1)).tolist():
                for first, stop in _runs(is_strange[row]):
                    around = excess[row, [first - 1, *range(stop, excess.shape[1])[:1]]]
                    is_brief = stop - first <= max(1, n_post // 7)
                    if not is_brief or around.max() > excess[row, first:stop].max() / 4:
                        continue
                    run = slice(first, stop)
                    event = Event(
                        row, first, stop, usual.values[row, run].sum(), due[row, run].sum()
                    )
                    if row >= study.n_tested or not _may_be_the_campaign(event, usual, study):
                        yield event

    def _is_shared(self, flags: BoolArray, study: Study) -> BoolArray:
        """(periods,)."""
        return flags[study.n_tested :].sum(axis=0) > max(2, self.shared_by * len(study.controls))


def _is_ordinary(total: float, elsewhere: FloatArray, share: float) -> bool:
    """Whether events of that total size are what this `share` of the controls would have had.

    Among many markets some always close or spike, and the interval has allowed for that.
    """
    mean, deviation = share * elsewhere.sum(), np.sqrt(share * np.square(elsewhere).sum())
    return bool(share * len(elsewhere) >= 2 and abs(total - mean) <= 2.5 * deviation)


def _campaign_level(usual: Usual, study: Study, cooldown: int) -> float:
    """The share of their usual values that most test markets keep, if they fall from the start."""
    tested, n_pre = slice(study.n_tested), usual.n_pre
    length = max(1, study.n_post - max(0, cooldown - study.n_remaining))
    # Sales that were under way still come in for a day or two.
    lag = min(_launch(study), length - 1)
    early = slice(n_pre + lag, n_pre + max(lag + 1, length // 2))
    kept = ratio(usual.values[tested, early], usual.expected[tested, early], otherwise=np.nan)
    kept = np.quantile(kept[:, ~np.isnan(kept).all(axis=0)], 0.5, axis=0, method="higher")
    kept = kept[~np.isnan(kept)]
    return float(np.median(kept)) if len(kept) and np.quantile(kept, 0.9) < 0.8 else 1.0


def _may_be_the_campaign(event: Event, usual: Usual, study: Study) -> bool:
    """A burst that the other test markets share, or a modest one where there are no others."""
    run, is_at_launch = slice(event.first, event.stop), event.first - usual.n_pre < _launch(study)
    tested = slice(study.n_tested)
    seen, due = (each[tested, run].sum(axis=1) for each in (usual.values, usual.expected))
    changes = ratio(seen - due, np.abs(due))
    own, others = changes[event.row], np.delete(changes, event.row)
    if event.seen < event.due:
        return is_at_launch and bool(not len(others) or np.median(others) < own / 5)
    if len(others):
        return bool(np.median(others) > own / 5)
    return bool(own < (7 if is_at_launch else 3 if study.unit == "day" else 1))


def _launch(study: Study) -> int:
    return 2 if study.unit == "day" else 1


def _runs(flags: BoolArray) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _report(subject: Subject, events: list[Event]) -> Observation:
    study, usual = subject.study, subject.usual
    is_struck = np.zeros(usual.values.shape, dtype=bool)
    alike: dict[tuple[int, int, bool], list[Event]] = {}
    for event in events:
        is_struck[event.row, event.first : event.stop] = True
        alike.setdefault((event.first, event.stop, event.seen > event.due), []).append(event)
    sentences = [_sentence(each, usual, study) for each in list(alike.values())[:_MOST_TOLD]]
    if len(alike) > _MOST_TOLD:
        sentences.append(f"The test markets had {counted(len(alike) - _MOST_TOLD, 'more event')}.")

    periods = tuple(map(period_value, usual.periods[is_struck.any(axis=0)]))
    markets = tuple(in_order({study.test_markets[each.row] for each in events}))
    ways: dict[Remedy, str] = {}
    if len(periods) < study.n_post:
        ways[ExcludePeriods(periods)] = f"leave out {_that(len(periods), study.unit)}"
    if len(markets) < study.n_tested or not subject.is_the_whole:
        sizes = sizes_before(subject.analysis.panel, subject.analysis.cell.cohorts[0])
        ways[DropTestMarkets(markets, sizes)] = (
            f"take {_that(len(markets), 'market')} out of the test"
        )
    # Whichever loses less of the test comes first.
    if len(markets) / study.n_tested < len(periods) / study.n_post:
        ways = dict(reversed(ways.items()))
    return fault(
        " ".join(sentences),
        f"Unless the campaign did that, {listing(ways.values(), last='or') or 'correct the data'}.",
        *(ways or [GoTo("data")]),
        impact=subject.impact_of_values(usual.mended(study, is_struck)),
    )


def _sentence(events: list[Event], usual: Usual, study: Study) -> str:
    """For events with the same dates and direction."""
    _, first, stop, *_ = events[0]
    markets = listing(in_order(study.test_markets[each.row] for each in events), most=5)
    begin, end = map(period_text, usual.periods[[first, stop - 1]])
    dates = f"on {begin}" if stop - first == 1 else f"from {begin} to {end}"
    pool = np.mean if study.extract.is_ratio else np.sum
    per = stop - first if study.extract.is_ratio else 1
    seen, due = pool([(each.seen, each.due) for each in events], axis=0) / per
    if seen > due:
        cause = "a giant order"
    elif stop == len(usual.periods) and stop - first > 1:
        cause = "a closure or lost tracking"
    else:
        cause = "lost tracking" if seen >= 0 else "a large refund"
    return (
        f"{markets} recorded {amount(seen) if seen else 'nothing'} {dates}, where about "
        f"{amount(due)} was expected. That looks like {cause}."
    )


def _that(count: int, noun: str) -> str:
    return f"that {noun}" if count == 1 else f"those {noun}s"
