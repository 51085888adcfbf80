"""Whether the test markets have a season of their own, such as a festival, on the test's dates."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.analysis.checks.base import Check, Observation, fault, not_run, passed
from engine.analysis.checks.impact import Impact
from engine.analysis.checks.remedies import ExcludePeriods, GoTo, Remedy, Wording
from engine.analysis.checks.subject import Subject
from engine.data.names import in_order
from engine.data.periods import period_text, period_value
from engine.models.ridge import gaps_of
from engine.phrases import listing
from engine.spec import Spec
from engine.study.study import Study
from engine.study.years import earlier_years
from engine.types import FloatArray, IntArray

_MOST_EDGES = 28
_SHORTEST_IN_DAYS = 4
_TINY = 1e-12


class Season(NamedTuple):
    """The clearest departure that earlier years had on some of the test's dates."""

    first: int
    stop: int
    """Both are counted from the start of the test."""
    size: float
    """In the units of the indexed series."""
    rarity: float
    """Its score, as a multiple of a high one among the controls."""
    beyond_earlier_years: float
    """How much further the test markets departed this year, over the whole test."""


class ExcludeLastYear(ExcludePeriods):
    def wording(self, spec: Spec, unit: str) -> Wording:
        plain = super().wording(spec, unit)
        return plain._replace(label=f"{plain.label}, a year ago")


@dataclass(frozen=True)
class NoSeason(Check):
    name, title, topic = "season", "The test markets have no season of their own", "test markets"
    needs_peers = True
    most_rarity: float = 1.7
    full_size: float = 0.1
    """A smaller departure must be rarer in proportion."""

    def observe(self, subject: Subject) -> Observation:
        study, peers = subject.study, subject.peers
        if not len(years := subject.shared("years", lambda: _earlier_years(study))):
            return not_run("This needs the test's dates a year earlier in the history.")
        season = self.season(subject, years)
        if season.rarity * min(1, abs(season.size) / self.full_size) <= self.most_rarity:
            return passed("A year earlier, they did nothing unusual on the test's dates.")

        begin, end = map(period_text, study.periods[years[0, [season.first, season.stop - 1]]])
        size = f" {abs(season.size):.0%}" * peers.has_level
        fact = (
            f"{f'On {begin}' if begin == end else f'From {begin} to {end}'}, a year before the "
            f"test, {listing(in_order(study.test_markets), most=5)} stood{size} "
            f"{'above' if season.size > 0 else 'below'} the controls"
            f"{', much as in the year before that' * (len(years) > 1)}. That looks like a festival "
            "or a season that comes back every year."
        )
        advice = "Add controls that share that season, or test at another time of the year."
        remedies: list[Remedy] = [GoTo("data"), GoTo("plan")]
        if season.stop - season.first <= 2 * study.n_post / 3:
            # Years are matched by weekday, so a fixed date comes a day later for each, or two.
            stop = season.stop + (len(years) + 1) * (study.unit == "day")
            now = study.periods[study.n_pre :][season.first : stop]
            advice = f"Leave out the same {study.unit}s of this year."
            remedies = [ExcludePeriods(tuple(map(period_value, now)))]
        if len(years) == 1:
            then = study.periods[np.unique(years[0, season.first : season.stop])]
            advice += " If it was a campaign of yours, leave out last year's instead."
            remedies.append(ExcludeLastYear(tuple(map(period_value, then))))
        bias = subject.analysis.effect.att - season.beyond_earlier_years * peers.scale
        return fault(fact, advice, *remedies, impact=Impact.of_bias(bias))

    def season(self, subject: Subject, years: IntArray) -> Season:
        def compute() -> Season:
            peers, study = subject.peers, subject.study
            shortest = _SHORTEST_IN_DAYS if study.unit == "day" else 1
            gaps = gaps_of(peers.all_series, peers.departures.weights)
            return clearest_season(gaps, study.n_pre, years, min(shortest, study.n_post))

        return subject.shared("season", compute)


def clearest_season(gaps: FloatArray, n_pre: int, years: IntArray, shortest: int) -> Season:
    """From the gaps (1 + controls, periods), and where each year has the test's dates.

    A festival stands out from the weeks before it. A long season at its height does not, so the
    dates are also set against the whole history, without its trend. A stretch of them scores what
    it reached in the weakest year, over the series' noise.
    """
    n_post, history = years.shape[1], gaps[:, :n_pre]
    edges = np.unique(np.linspace(0, n_post, min(n_post, _MOST_EDGES) + 1).round().astype(int))
    firsts, stops = (edges[each] for each in np.triu_indices(len(edges), 1))
    firsts, stops = (each[stops - firsts >= shortest] for each in (firsts, stops))
    noise = np.abs(np.diff(history)).mean(axis=1, keepdims=True) + _TINY

    def lead_in(start: int) -> FloatArray:
        """(series, 1): the gap before that position, or after it where the history is too short."""
        reach = max(n_post, 3)
        near = np.arange(max(0, start - reach), start)
        if len(near) < reach / 2:
            near = np.arange(start + n_post, min(start + n_post + reach, n_pre))
        return (gaps[:, near] if len(near) else history).mean(axis=1, keepdims=True)

    def clearest(departures: FloatArray) -> tuple[int, int, float, float]:
        """Of (years, series, test periods)."""
        sums = np.pad(departures, ((0, 0), (0, 0), (1, 0))).cumsum(axis=2)
        means = (sums[..., stops] - sums[..., firsts]) / (stops - firsts)
        weakest = np.maximum(means.min(axis=0), -means.max(axis=0)).clip(0)
        scores = weakest * np.sqrt(stops - firsts) / noise
        best, high = int(scores[0].argmax()), np.quantile(scores[1:].max(axis=1), 0.9) + _TINY
        return int(firsts[best]), int(stops[best]), means[0, 0, best], scores[0, best] / high

    line = np.linspace(-1, 1, n_pre)
    level = history - np.outer(history @ line / (line @ line), line)
    level -= np.median(level, axis=1, keepdims=True)
    local = np.array([gaps[:, year] - lead_in(year[0]) for year in years])
    found = map(clearest, (local, level[:, years].swapaxes(0, 1)))
    this_year = gaps[0, n_pre:].mean() - lead_in(n_pre)[0, 0]
    return Season(*max(found, key=lambda each: each[3]), this_year - local[:, 0].mean())


def _earlier_years(study: Study) -> IntArray:
    """(years, test periods), the latest first. A date that a year lacks takes its neighbour's."""
    years = pd.DataFrame(earlier_years(study.periods, study.n_pre))
    return years.where(years >= 0).ffill(axis=1).bfill(axis=1).to_numpy(dtype=np.int64)
