"""What each channel's spend returns, by double machine learning on a panel.

This is observational. It is right only if the controls and the market and period effects hold
all that moves both spend and the outcome. `spend_check` can show that they do not.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.cache import CACHE
from engine.data.names import find_name, find_positions
from engine.data.panel import Panel
from engine.data.periods import period_unit
from engine.errors import InputError
from engine.inference.arguments import check_choice
from engine.phrases import counted, listing
from engine.spend.cross_fitting import (
    cross_fit,
    draw_folds,
    effects_and_scores,
    unexplained_shares,
    unit_sums,
)
from engine.spend.estimates import Estimates, Scores
from engine.spend.exogeneity import later_spend_effects
from engine.spend.learners import LEARNERS, on_a_sample
from engine.spend.panel_effects import grows_with_size, precision_weights, without_effects
from engine.spend.partially_linear import check_roles
from engine.spend.rows import Rows
from engine.types import BoolArray, FloatArray, Progress

_N_FOLDS = 5
_SEED = 0
# Spend with less of its variance unexplained than this has little but its rounding left.
_LEAST_UNEXPLAINED = 1e-4
_LEAST_EFFECTIVE_MARKETS = 2.5
# These bound time and memory. A learner's error enters the estimate only squared, so more
# training rows would change next to nothing.
_MOST_TRAINING_ROWS = 50_000
_MOST_VALUES = 12_000_000
_MOST_FOREST_SPEND_VALUES = 1_000_000
CHECK_ALPHA = 0.05
"""How often the check fails some channel where all are sound."""


class SpendCheck(NamedTuple):
    """How each channel's spend over the next `reach` periods goes with the outcome before them."""

    effects: Estimates
    reach: int
    unit: str

    @property
    def failed(self) -> list[str]:
        p_values = self.effects.adjusted_p("bonferroni")
        return list(p_values.index[p_values <= CHECK_ALPHA])


class _Prepared(NamedTuple):
    """Series of (markets, periods) per unit of size, for the usable markets from the smallest."""

    markets: list[str]
    outcome: FloatArray
    spend: list[FloatArray]
    controls: list[FloatArray]
    weights: FloatArray


def spend_response(
    panel: Panel,
    *,
    outcome: str,
    channels: Iterable[str],
    controls: Iterable[str] = (),
    learner: str = "lasso",
    progress: Progress | None = None,
) -> Estimates:
    """The outcome that one more unit of each channel's spend brings in the same period.

    Market and period effects are taken out per unit of market size, and errors are clustered by
    market. Only the `usable_markets` take part. `learner` is `linear`, `lasso` or `forest`.
    """
    outcome, spend, others = _roles(panel, outcome, channels, controls)
    learner = check_choice(learner, "learner", list(LEARNERS))
    estimates = CACHE.fetch(
        ("spend_response", panel.fingerprint, outcome, tuple(spend), tuple(others), learner),
        lambda: _estimate(panel, outcome, spend, others, learner, progress),
    )
    if progress:
        progress(1.0)
    return estimates


def spend_check(
    panel: Panel, *, outcome: str, channels: Iterable[str], controls: Iterable[str] = ()
) -> SpendCheck | None:
    """Each channel against the outcome before its spend. None where the data is too little."""
    outcome, spend, others = _roles(panel, outcome, channels, controls)
    return CACHE.fetch(
        ("spend_check", panel.fingerprint, outcome, tuple(spend), tuple(others)),
        lambda: _check(panel, outcome, spend, others),
    )


def usable_markets(panel: Panel, outcome: str, metrics: Iterable[str]) -> BoolArray:
    """(markets,) those that have the outcome, not always zero, and all the other `metrics`."""
    present = [np.isfinite(panel.values[metric][:, 0]) for metric in (outcome, *metrics)]
    return np.all(present, axis=0) & panel.values[outcome].any(axis=1)


def _roles(
    panel: Panel, outcome: str, channels: Iterable[str], controls: Iterable[str]
) -> tuple[str, list[str], list[str]]:
    outcome = find_name(outcome, panel.metrics, "metric")
    spend, others = _metrics(panel, channels), sorted(_metrics(panel, controls))
    check_roles([outcome, *spend, *others], len(spend), "channel")
    return outcome, spend, others


def _metrics(panel: Panel, wanted: Iterable[str]) -> list[str]:
    names = [wanted] if isinstance(wanted, str) else wanted
    return [panel.metrics[position] for position in find_positions(names, panel.metrics, "metric")]


def _prepare(
    panel: Panel, outcome: str, channels: list[str], controls: list[str], learner: str = "linear"
) -> _Prepared:
    usable = usable_markets(panel, outcome, [*channels, *controls])
    _check_panel(panel, usable, [outcome, *channels], controls)
    _check_size(int(usable.sum()), len(panel.periods), len(channels), len(controls), learner)
    # Folds are drawn in the order of size, so that the markets' names have no part in the answer.
    all_sizes = np.abs(panel.values[outcome]).mean(axis=1)
    kept = np.flatnonzero(usable)[np.argsort(all_sizes[usable], kind="stable")]
    values = {name: panel.values[name][kept] for name in (outcome, *channels, *controls)}
    sizes = all_sizes[kept]
    per_size = {name: metric / sizes[:, None] for name, metric in values.items()}
    for name in (outcome, *channels):
        _check_varies(name, values[name], per_size[name], is_spend=name != outcome)

    features = [per_size[name] for name in controls if name not in panel.rates]
    # A price or the weather changes every market by a share, whatever its size.
    features += [
        values[name]
        for name in controls
        if name in panel.rates or not grows_with_size(values[name], sizes)
    ]
    return _Prepared(
        [panel.markets[row] for row in kept],
        per_size[outcome],
        [per_size[name] for name in channels],
        [feature for feature in features if not _is_all_effects(feature)],
        precision_weights(sizes),
    )


def _check(
    panel: Panel, outcome: str, channels: list[str], controls: list[str]
) -> SpendCheck | None:
    data, unit = _prepare(panel, outcome, channels, controls), period_unit(panel.periods)
    reach = min(7 if unit == "day" else 4, len(panel.periods) // 6)
    found = later_spend_effects(data.outcome, data.spend, data.controls, data.weights, reach)
    if found is None:
        return None
    effects, scores = found
    # Satterthwaite's degrees of freedom, so that a few dominant markets count as few.
    shares = scores**2 / np.sum(scores**2, axis=0).clip(1e-300)
    freedom = np.clip(3 / np.sum(shares**2, axis=0).clip(1e-300), 2, len(scores)) - 1
    units = np.arange(len(scores))
    rows = Rows.of(pd.DataFrame({"unit": units}), units)
    estimates = Estimates(
        Scores(tuple(channels), effects[None], scores[None], freedom, rows, _SEED)
    )
    return SpendCheck(estimates, reach, unit)


def _estimate(
    panel: Panel,
    outcome: str,
    channels: list[str],
    controls: list[str],
    learner: str,
    progress: Progress | None,
) -> Estimates:
    data = _prepare(panel, outcome, channels, controls, learner)
    metrics = (data.outcome, *data.spend, *data.controls)
    table = np.column_stack([without_effects(metric, data.weights).ravel() for metric in metrics])
    y, d, x = table[:, 0], *np.hsplit(table[:, 1:], [len(channels)])
    _check_unexplained(unexplained_shares(d, x), channels, controls)

    markets = np.repeat(np.arange(len(data.markets)), len(panel.periods))
    folds = draw_folds(markets, _N_FOLDS, np.random.default_rng(_SEED))
    fit = on_a_sample(LEARNERS[learner], _MOST_TRAINING_ROWS)
    residuals = cross_fit(y, d, x, folds, fit, _SEED, progress)
    effects, scores = effects_and_scores(residuals, markets)
    variation = unit_sums(residuals.treatment**2, markets)
    leverage = variation / variation.sum(axis=0)
    effective_markets = 1 / np.sum(leverage**2, axis=0)
    _check_spread(effective_markets, channels)

    identity = pd.DataFrame({"market": data.markets, "panel": panel.fingerprint})
    return Estimates(
        Scores(
            names=tuple(channels),
            estimates=effects[None],
            # Markets are few, so take the jackknife's scores: each is how far the estimate moves
            # when its market is left out (MacKinnon, Nielsen and Webb, 2023).
            scaled=(scores / (1 - leverage))[None],
            freedom=effective_markets - 1,
            rows=Rows.of(identity, np.arange(len(data.markets))),
            seed=_SEED,
        )
    )


def _check_panel(panel: Panel, usable: BoolArray, amounts: list[str], controls: list[str]) -> None:
    for name in amounts:
        if name in panel.rates:
            raise InputError(
                f'"{name}" is a rate, and a return is one amount for another. Choose a metric '
                "that adds up over markets, such as revenue or spend."
            )
    if usable.sum() < _N_FOLDS:
        raise InputError(
            f"Values for {listing([*amounts, *controls])} are there in only "
            f"{counted(int(usable.sum()), 'market')}, and at least {_N_FOLDS} are needed. Leave "
            "out a metric that some markets lack, or load more markets."
        )
    if len(panel.periods) < 2:
        raise InputError("One period shows no change in spend. Load data with more periods.")


def _check_size(
    n_markets: int, n_periods: int, n_channels: int, n_controls: int, learner: str
) -> None:
    n_rows, n_metrics = n_markets * n_periods, 1 + n_channels + n_controls
    size = f"{counted(n_markets, 'market')} by {counted(n_periods, 'period')}"
    if n_rows * n_metrics > _MOST_VALUES:
        raise InputError(
            f"{size} of {n_metrics} metrics are more than the {_MOST_VALUES:,} values that can be "
            "analyzed at once. Choose fewer channels and controls, or load weekly totals."
        )
    if learner == "forest" and n_rows * n_channels > _MOST_FOREST_SPEND_VALUES:
        raise InputError(
            f"{size} of {counted(n_channels, 'channel')} are more than the "
            f"{_MOST_FOREST_SPEND_VALUES:,} values of spend that the forest can take. Choose the "
            "lasso or the linear learner, or load weekly totals."
        )


def _is_all_effects(values: FloatArray, tolerance: float = 1e-10) -> bool:
    """Whether (markets, periods) is a[i] + b[t], to within a share of its own size."""
    left = without_effects(values, np.ones(len(values)))
    return bool(np.linalg.norm(left) <= tolerance * np.linalg.norm(values))


def _check_varies(name: str, values: FloatArray, per_size: FloatArray, *, is_spend: bool) -> None:
    remedy = "Leave this channel out." if is_spend else "Choose another outcome."
    if not np.ptp(values, axis=1).any():
        raise InputError(
            f'"{name}" does not vary over time in any market, so no return can be measured. '
            f"{remedy}"
        )
    # National spend that was copied to every market varies per unit of size, but only as size does.
    is_copied = is_spend and _is_all_effects(values)
    if is_copied or _is_all_effects(per_size, 1e-3 if is_spend else 1e-10):
        raise InputError(
            f'"{name}" does not vary between markets: it rises and falls alike in all of them, so '
            f"a return cannot be told from the season. {remedy}"
        )


def _check_unexplained(shares: FloatArray, channels: list[str], controls: list[str]) -> None:
    if shares.min() < _LEAST_UNEXPLAINED:
        name = channels[shares.argmin()]
        others = listing(other for other in (*controls, *channels) if other != name)
        raise InputError(
            f'"{name}" is predicted entirely by the controls and other channels ({others}), so '
            "its return cannot be told from theirs. Leave out the metric that it follows, or a "
            "total that includes it."
        )


def _check_spread(effective_markets: FloatArray, channels: list[str]) -> None:
    if effective_markets.min() < _LEAST_EFFECTIVE_MARKETS:
        raise InputError(
            f'Nearly all the variation in "{channels[effective_markets.argmin()]}" lies in one or '
            "two markets, too few to say how sure its return is. Leave this channel out, or "
            "analyze those markets as a test."
        )
