"""Finding steps in gaps that should be level: an effect that began early, a control that jumped."""

from typing import NamedTuple

import numpy as np

from engine.types import FloatArray

SHORTEST_SPAN, LONGEST_SPAN = 3, 14
_TINY = 1e-100


class LateSteps(NamedTuple):
    """For each series, its clearest step into the last periods."""

    scores: FloatArray
    """The step's size in standard deviations."""
    sizes: FloatArray
    spans: FloatArray
    """How many periods before the end it came."""


def late_steps(gaps: FloatArray) -> LateSteps:
    """Scan (series, periods) for a step in the last periods that is unlike all earlier ones."""
    longest = int(np.clip(gaps.shape[1] // 2, SHORTEST_SPAN, LONGEST_SPAN))
    spans = np.arange(SHORTEST_SPAN, longest + 1)
    # The noise is read from changes between periods, which one step hardly alters.
    noise = np.abs(np.diff(gaps, axis=1)).mean(axis=1) + _TINY
    sizes, scores = np.empty((2, len(gaps), len(spans)))
    for column, span in enumerate(spans):
        steps = _steps(gaps, span, min(longest, (gaps.shape[1] - span + 1) // 2))
        usual = noise * np.sqrt(np.mean((steps[1:] / noise[1:, None]) ** 2))
        if (earlier := steps[:, :-span]).size:
            usual = np.maximum(usual, np.sqrt(np.mean(earlier**2, axis=1)))
        sizes[:, column], scores[:, column] = steps[:, -1], np.abs(steps[:, -1]) / (usual + _TINY)
    rows, best = np.arange(len(gaps)), scores.argmax(axis=1)
    return LateSteps(scores[rows, best], sizes[rows, best], spans[best])


def _steps(gaps: FloatArray, span: int, lead: int) -> FloatArray:
    """(series, positions): the mean of each `span` periods less that of the `lead` before them."""
    sums = np.cumsum(np.pad(gaps, ((0, 0), (1, 0))), axis=1)
    cuts = np.arange(lead, gaps.shape[1] - span + 1)
    return (sums[:, cuts + span] - sums[:, cuts]) / span - (
        sums[:, cuts] - sums[:, cuts - lead]
    ) / lead
