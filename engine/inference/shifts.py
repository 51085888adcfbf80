"""Finding steps in gaps that should be level: an effect that began early, a control that jumped.

Both are judged against the steps that these same series took in their history, so noise, memory
and drift set the bar. Gaps are on indexed series, where 0.05 is 5% of the outcome.
"""

import numpy as np

from engine.types import FloatArray

_SHORTEST_SPAN, _LONGEST_SPAN = 3, 14
# In standard deviations. A step that lasts needs less to convince.
_EARLY_LASTING, _EARLY_ALONE = 2.75, 4.5
_JUMP_LASTING, _JUMP_ALONE = 4.5, 7
# Smaller steps are ordinary in real markets, however quiet these have been.
_LEAST_EARLY, _LEAST_JUMP = 0.04, 0.08
_LASTING_PERIODS = 7
# A step lasts if this share of it is still there in a typical period.
_MOST_OF_IT = 0.7
# A series has few steps of its own to learn from, so all the series' steps count for more.
_OWN_SHARE = 1 / 3
_MEDIAN_TO_DEVIATION = 1.4826
_TINY = 1e-100


def early_span(gaps: FloatArray, n_pre: int) -> int | None:
    """How many periods before the start the first of (series, periods) took a step, if it did."""
    history = gaps[:, :n_pre]
    longest = int(np.clip(n_pre // 2, _SHORTEST_SPAN, _LONGEST_SPAN))
    spans = range(_SHORTEST_SPAN, longest + 1)
    leads = [min(longest, (n_pre - span + 1) // 2) for span in spans]
    sums = _running_sums(history)
    # The noise is read from changes between periods, which one step hardly alters.
    noise = np.abs(np.diff(history, axis=1)).mean(axis=1) + _TINY
    scores = np.array(
        [_last_step_scores(sums, noise, *each) for each in zip(spans, leads, strict=True)]
    )
    best = int(scores[:, 0].argmax())
    score, cut = scores[best, 0], n_pre - spans[best]
    if score <= np.quantile(scores[:, 1:].max(axis=0), 0.9):
        return None

    before = history[0, cut - leads[best] : cut].mean()
    step = history[0, cut:].mean() - before
    later = gaps[0, n_pre : n_pre + _LASTING_PERIODS].mean() - before
    lasts = abs(step) >= _LEAST_EARLY and later / step > _MOST_OF_IT
    return spans[best] if score > (_EARLY_LASTING if lasts else _EARLY_ALONE) else None


def jumped(gaps: FloatArray, errors: FloatArray, weights: FloatArray, n_pre: int) -> list[int]:
    """The rows of (series, periods) that jumped in the test, the largest jump first.

    `errors` (series,) are the held-out errors, and `weights[i, j]` is j's weight in i's fit.
    """
    span = min(gaps.shape[1] - n_pre, n_pre // 3)
    steps = _steps(_running_sums(gaps[:, :n_pre]), span, min(2 * span, n_pre // 3))
    own = np.mean((steps / errors[:, None]) ** 2, axis=1)
    usual = errors * np.sqrt(_OWN_SHARE * own + (1 - _OWN_SHARE) * own.mean()) + _TINY

    during = gaps[:, n_pre:]
    found: list[int] = []
    for _ in range(len(gaps) // 2):
        sizes = np.abs(during.mean(axis=1))
        scores = sizes / usual
        scores /= max(1, _MEDIAN_TO_DEVIATION * np.median(scores))
        lasts = np.abs(np.median(during, axis=1)) >= np.maximum(_LEAST_JUMP, _MOST_OF_IT * sizes)
        sizes[scores <= np.where(lasts, _JUMP_LASTING, _JUMP_ALONE)] = 0
        sizes[found] = 0
        if sizes.max() < _LEAST_JUMP:
            break
        found.append(row := int(sizes.argmax()))
        # The series that lean on it only seemed to move.
        during = during + np.outer(weights[:, row], during[row])
    return found


def _last_step_scores(sums: FloatArray, noise: FloatArray, span: int, lead: int) -> FloatArray:
    """(series,): the step into the last `span` periods, in standard deviations of such steps."""
    steps = _steps(sums, span, lead)
    usual = noise * np.sqrt(np.mean((steps[1:] / noise[1:, None]) ** 2))
    if (earlier := steps[:, :-span]).size:
        usual = np.maximum(usual, np.sqrt(np.mean(earlier**2, axis=1)))
    return np.abs(steps[:, -1]) / (usual + _TINY)


def _running_sums(gaps: FloatArray) -> FloatArray:
    """(series, periods + 1), from zero."""
    return np.cumsum(np.pad(gaps, ((0, 0), (1, 0))), axis=1)


def _steps(sums: FloatArray, span: int, lead: int) -> FloatArray:
    """(series, positions): the mean of each `span` periods less that of the `lead` before them."""
    at_cuts = sums[:, lead:-span]
    return (sums[:, lead + span :] - at_cuts) / span - (at_cuts - sums[:, : -span - lead]) / lead
