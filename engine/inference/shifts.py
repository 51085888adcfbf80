"""Finding shifts in markets that should move together: a step, a spell, a trend or a jump.

Each indexed series is compared with a blend of the controls. A shape's size in that gap is found by
generalised least squares, under the noise and drift that suit the panel. Real markets shift all the
time, so a score counts only against the scores that the controls get in the same search.

The blend is fitted here, whatever the method, since a method that follows drift absorbs the very
shifts that are looked for.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from engine.models.forecasting.drift import DRIFTS, Drift, Filtered
from engine.models.forecasting.error_scale import earlier_windows
from engine.models.ridge import gaps_of, moments, ridge_weights
from engine.types import BoolArray, FloatArray, IntArray

# Weights are fitted under this drift, so that they follow quick moves and hardly see a shift.
_QUICK_MOVES = Drift(1, 0.98)
_PENALTY = 1.0
_SHORTEST_SPELL = 2
_NEARLY = 0.8
_MOST_EDGES, _MOST_DATES = 28, 200
# A fall must be this much clearer than a rise, since most campaigns add spend.
_FALL_HANDICAP = 1.3
# And so must a jump that comes from a few periods, since spikes are common.
_SPIKE_HANDICAP, _MOST_OF_IT = 1.5, 0.7
# Few controls give a rough idea of what is usual, so the bar is raised by this over their number.
_FEW_CONTROLS = 2.0
# A shape whose dates were searched for fits better by chance alone.
_COST_OF_A_DATE = 7.0
# A control's jump is taken out of the others' gaps where it is this many times a usual one.
_OUTLYING = 2.5
_TINY = 1e-12


class Shift(NamedTuple):
    """The test series' clearest shift of one kind, up to `stop`. Only a trend has `first` 0."""

    first: int
    stop: int
    size: float
    """In the units of the indexed series, where 0.05 is 5% of the outcome."""
    support: float
    """How well it fits the data, to compare with another kind: its score², less its dates' cost."""
    rarity: float
    """Its score, which is its size over its error, as a multiple of a high one among controls."""


class Jumps(NamedTuple):
    """(controls,) each, as in Shift."""

    sizes: FloatArray
    scores: FloatArray
    """Each size over its error."""
    rarities: FloatArray


@dataclass(frozen=True, eq=False)
class Departures:
    """How the test series, which comes first, and each control depart from the other controls."""

    series: FloatArray
    """(series, periods), indexed."""
    n_pre: int
    weights: FloatArray
    """(series, controls)."""
    gaps: FloatArray
    """(series, periods)."""
    drift: Drift

    @classmethod
    def of(cls, series: FloatArray, n_pre: int) -> Self:
        weights = _weights(series[:, :n_pre])
        gaps = gaps_of(series, weights)

        def misfit(drift: Drift) -> float:
            filtered = Filtered.of(gaps, n_pre, drift)
            noise = np.abs(filtered.whitened()).mean(axis=1) + _TINY
            return round(np.log(noise).mean() + np.log(filtered.spreads).mean(), 9)

        return cls(series, n_pre, weights, gaps, min(DRIFTS, key=misfit))

    def step(self, reach: int) -> Shift:
        """A step in the last `reach` periods before the test, which lasts into the test."""
        # It may have begun before those periods, so twice as many are searched for its date.
        firsts = _thinned(np.arange(self.n_pre - 2 * reach, self.n_pre - _SHORTEST_SPELL + 1))
        recent = firsts >= self.n_pre - reach
        shapes = np.arange(self.gaps.shape[1]) >= firsts[:, None]
        sizes, scores = self._fit(shapes[:, : self.n_pre])
        lasting = self._fit(shapes)[1][0]
        # The test's own periods can speak against an early step, but never make one.
        own = np.minimum(abs(scores[0]), abs(lasting)) * (scores[0] * lasting > 0)
        rarity = own[recent].max() / _high(scores[1:, recent], 0.9)
        best = int(np.argmax(abs(lasting) * (own >= _NEARLY * own.max())))
        support = scores[0, best] ** 2 - _COST_OF_A_DATE
        return Shift(int(firsts[best]), self.n_pre, sizes[0, best], support, rarity)

    def spell(self, reach: int) -> Shift:
        """A rise or a fall in the last `reach` periods before the test, over by its start."""
        last, stride = self.n_pre - _SHORTEST_SPELL, 1 + (reach - 1) // _MOST_EDGES
        edges = np.arange(last, self.n_pre - reach - 1, -stride)
        firsts, stops = (each.ravel() for each in np.meshgrid(edges, edges))
        kept = (stops - firsts >= max(_SHORTEST_SPELL, reach // 12)) & (firsts > 0)
        firsts, stops = firsts[kept], stops[kept]
        scores = self._spells(firsts, stops)[1]
        own = _favouring_rises(scores[0])
        best = int(own.argmax())
        rarity, stop = own[best] / _high(scores[1:], 0.9), int(stops[best])
        direction = np.sign(scores[0, best])
        # Its ends may lie beyond or between those that were searched.
        firsts = _thinned(np.arange(max(1, stop - 2 * reach), stop - 1))
        sizes, scores = (each[0] for each in self._spells(firsts, np.array([stop])))
        best = int(np.argmax(scores * direction))
        support = scores[best] ** 2 - 2 * _COST_OF_A_DATE
        first, stops = firsts[[best]], _thinned(np.arange(firsts[best] + 1, self.n_pre + 1))
        sizes, scores = (each[0] for each in self._spells(first, stops))
        best = int(np.argmax(scores * direction))
        return Shift(int(first[0]), int(stops[best]), sizes[best], support, rarity)

    def trend(self, concentration: float) -> Shift:
        """A straight drift over the pre-period, of test markets with that Σ share².

        Its size is the change from end to end, less the typical control's. It is rare if it is
        both steep beside the controls' trends and steady beside the blend of them.
        """
        line = np.linspace(0, 1, self.n_pre)
        slopes = np.polyfit(line, self.series[:, : self.n_pre].T, 1)[0]
        slopes -= np.median(slopes[1:])
        scores = np.abs(self._fit(line[None])[1])
        steepness = abs(slopes[0]) / _high(slopes[1:, None], 0.75) / np.sqrt(concentration)
        rarity = np.sqrt(steepness * scores[0, 0] / _high(scores[1:], 0.75))
        return Shift(0, self.n_pre, slopes[0], scores[0, 0] ** 2, rarity)

    def miss(self, apart_from: list[Shift]) -> float:
        """The test series' typical gap before the test, less what these shifts explain."""
        periods = np.arange(self.n_pre)
        shapes = [
            (periods >= first) & (periods < stop) if first else periods
            for first, stop, *_ in apart_from
        ]
        design = np.column_stack([np.ones(self.n_pre), *shapes]).astype(float)
        gaps = self.gaps[0, : self.n_pre]
        return float(np.std(gaps - design @ np.linalg.lstsq(design, gaps)[0]))

    def correlation(self, control: int) -> float:
        """Of the test series' quick moves with that control's, apart from the typical control's."""
        moves = _whiten(self.series[:, : self.n_pre], _QUICK_MOVES)
        test, other = moves[[0, 1 + control]] - np.median(moves[1:], axis=0)
        return float(test @ other / (np.linalg.norm(test) * np.linalg.norm(other) + _TINY))

    @cached_property
    def jumps(self) -> Jumps:
        """Each control's own step at the start of the test."""
        shape = np.arange(self.gaps.shape[1]) >= self.n_pre
        seeming, scores = (each[1:, 0] for each in self._fit(shape[None]))
        per_size = np.divide(scores, seeming, out=np.zeros_like(scores), where=seeming != 0)
        sizes, outliers = seeming, list[int]()
        for _ in range(len(sizes) // 4):
            rest = np.abs(sizes * per_size)
            usual, rest[outliers] = _high(rest[:, None], 0.75), 0
            if rest.max() <= _OUTLYING * usual:
                break
            outliers.append(int(rest.argmax()))
            # The controls that lean on one that jumped only seem to move.
            leaning = self.weights[1:, outliers]
            own = np.linalg.lstsq(np.eye(len(outliers)) - leaning[outliers], seeming[outliers])[0]
            sizes = seeming + leaning @ own
        scores = sizes * per_size
        rarities = _favouring_rises(scores) / _high(scores[:, None], 0.75)
        return Jumps(sizes, scores, np.where(self._lasts(), rarities, rarities / _SPIKE_HANDICAP))

    def straying(self, without: list[int]) -> float:
        """How far the other controls strayed in the test, as a multiple of earlier periods."""
        series = np.delete(self.series, 1 + np.array(without, dtype=int), axis=0)
        n_test = series.shape[1] - self.n_pre
        starts, length = earlier_windows(self.n_pre, n_test)
        filtered = Filtered.of(series, self.n_pre, self.drift)

        def strayed(start: int, length: int) -> float:
            gaps = gaps_of(filtered.departures(start, length), _weights(series[:, :start]))
            return float(np.abs(gaps[1:].mean(axis=1)).mean())

        earlier = np.mean([strayed(start, length) for start in starts])
        return strayed(self.n_pre, n_test) / float(earlier + _TINY)

    def _spells(self, firsts: IntArray, stops: IntArray) -> tuple[FloatArray, FloatArray]:
        periods = np.arange(self.n_pre)
        return self._fit((periods >= firsts[:, None]) & (periods < stops[:, None]))

    def _lasts(self) -> BoolArray:
        """(controls,): whether most of the change at the start is there in a typical period."""
        before, during = np.split(self.gaps[1:], [self.n_pre], axis=1)
        change = during - before[:, -during.shape[1] :].mean(axis=1, keepdims=True)
        mean = change.mean(axis=1)
        return np.median(change, axis=1) * mean > _MOST_OF_IT * mean**2

    @cached_property
    def _whitened(self) -> FloatArray:
        return _whiten(self.gaps, self.drift)

    def _fit(self, shapes: FloatArray | BoolArray) -> tuple[FloatArray, FloatArray]:
        """The sizes and scores (series, shapes) of shapes that cover the first periods."""
        shapes = _whiten(shapes, self.drift)
        lengths = np.linalg.norm(shapes, axis=1)
        along = self._whitened[:, : shapes.shape[1]] @ shapes.T / lengths
        noise = np.abs(self._whitened[:, : self.n_pre - 1]).mean(axis=1, keepdims=True)
        return along / lengths, along / (noise + _TINY)


def _thinned(dates: IntArray) -> IntArray:
    """Evenly, with the last one kept. Each date that is tried costs a pass over all periods."""
    return dates[:: -(1 + len(dates) // _MOST_DATES)][::-1]


def _whiten(series: FloatArray | BoolArray, drift: Drift) -> FloatArray:
    return Filtered.of(np.ascontiguousarray(series, float), series.shape[1], drift).whitened()


def _weights(history: FloatArray) -> FloatArray:
    whitened = _whiten(history, _QUICK_MOVES)
    emphasis = np.full(whitened.shape[1], 1 / whitened.shape[1])
    return ridge_weights(moments(whitened, emphasis, 1), _PENALTY)


def _favouring_rises(scores: FloatArray) -> FloatArray:
    return np.maximum(scores, -scores / _FALL_HANDICAP)


def _high(scores: FloatArray, quantile: float) -> float:
    """That quantile of the controls' best scores, from (controls, shapes)."""
    usual = np.quantile(np.abs(scores).max(axis=1), quantile)
    return float(usual * (1 + _FEW_CONTROLS / len(scores)) + _TINY)
