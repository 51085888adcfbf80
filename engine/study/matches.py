"""Kirby: each test market's nearest matches among the other markets."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from engine.cache import CACHE
from engine.data.panel import Panel, require_panel
from engine.data.totals import find_totals
from engine.errors import InputError
from engine.models.matching import Distance, nearest_candidates, order_by_values
from engine.models.scaling import index_scales
from engine.settings import Names, Period, Periods, Settings, validated
from engine.study.pre_period import pre_period_extract
from engine.study.study import Study
from engine.types import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Ranking:
    """The controls in the order of their distance from one series, as a method ranked them."""

    subject: str
    markets: tuple[str, ...]
    distances: FloatArray
    n_kept: int
    target: FloatArray
    """(history,): the series as it was compared."""
    candidates: FloatArray
    """(markets, history), likewise."""
    is_indexed: bool
    radius: int | None
    """How far in time a match may stray: 0 for the Euclidean distance, None for any distance."""


class Matching(Settings):
    """What to match, and how."""

    outcome: str
    test: Names = Field(min_length=1)
    start: Period | None = None
    n_controls: int = Field(19, ge=1)
    distance: Distance = "dtw"
    indexed: bool = False
    radius: int | None = Field(None, ge=0)
    exclude: Names = ()
    exclude_periods: Periods = ()
    history_start: Period | None = None


def select_controls(
    panel: Panel,
    *,
    outcome: str,
    test: Iterable[str],
    start: Any = None,
    n_controls: int = 19,
    distance: Distance = "dtw",
    indexed: bool = False,
    radius: int | None = None,
    exclude: Iterable[str] = (),
) -> pd.DataFrame:
    """Rank the other markets by their distance from each test market before `start`.

    Args:
        panel: From `read_panel`.
        outcome: A metric, or a formula over metrics.
        test: The markets to find controls for. None of them serves as one.
        start: Only the periods before it count. By default all do.
        n_controls: How many to keep for each test market.
        distance: "dtw" or "euclidean".
        indexed: Divide each series by its own mean first, so that shape counts and size does not.
        radius: How many periods DTW may shift a match. By default any number.
        exclude: Markets that must not serve.

    Returns:
        Rows of `test_market`, `control`, `distance` and `rank`, from 1.

    Examples:
        >>> import engine
        >>> found = select_controls(engine.sample_panel(), outcome="orders", test="Denver")
        >>> len(found), found["distance"].is_monotonic_increasing
        (19, True)
    """
    matching = {
        "outcome": outcome,
        "test": test,
        "start": start,
        "n_controls": n_controls,
        "distance": distance,
        "indexed": indexed,
        "radius": radius,
        "exclude": exclude,
    }
    rows = [
        (ranking.subject, control, ranking.distances[place], place + 1)
        for ranking in find_matches(require_panel(panel), validated(Matching, matching))[1]
        for place, control in enumerate(ranking.markets[: ranking.n_kept])
    ]
    return pd.DataFrame(rows, columns=["test_market", "control", "distance", "rank"])


def find_matches(panel: Panel, matching: Matching) -> tuple[pd.Index, list[Ranking]]:
    """The periods compared, and a ranking for each test market."""
    key = ("matches", panel.fingerprint, matching.model_dump_json())
    return CACHE.fetch(key, lambda: _find_matches(panel, matching))


def matches_of(panel: Panel, market: str, **settings: Any) -> tuple[pd.Index, Ranking]:
    """One market's ranking, by the settings of a Matching."""
    periods, (ranking,) = find_matches(panel, validated(Matching, {**settings, "test": market}))
    return periods, ranking


def rank_for_market(
    study: Study, market: int, n_controls: int, distance: Distance
) -> tuple[Ranking, IntArray]:
    """One test market's ranking on raw series with no band, and where its kept controls stand."""
    history = study.series[:, : study.n_pre]
    radius = None if distance == "dtw" else 0
    subject, controls = study.test_markets[market], history[study.n_tested :]
    return _rank(subject, history[market], study.control_markets, controls, n_controls, radius)


def _find_matches(panel: Panel, matching: Matching) -> tuple[pd.Index, list[Ranking]]:
    tested = panel.find_markets(matching.test)
    barred = {*tested, *panel.find_markets(matching.exclude)}
    extract = pre_period_extract(
        panel,
        matching.outcome,
        start=matching.start,
        history_start=matching.history_start,
        exclude_periods=matching.exclude_periods,
    )
    if len(extract.periods) < 2:
        raise InputError("There is too little history to match on. Choose a later start.")
    series = extract.series(len(extract.periods))
    names, metrics = [panel.markets[row] for row in tested], extract.outcome.metrics
    n_pre = panel.periods.get_loc(extract.periods[-1]) + 1
    barred |= set(panel.find_markets(find_totals(panel, metrics, names, n_pre)))
    controls = np.setdiff1d(np.flatnonzero(~np.isnan(series[:, 0])), list(barred))
    controls = controls[order_by_values(series[controls])]
    radius = matching.radius if matching.distance == "dtw" else 0

    rankings = []
    for market in tested:
        name, target = panel.markets[market], series[market]
        if np.isnan(target[0]) or (matching.indexed and not (target.mean() > 0 or target.std())):
            raise InputError(
                f"{name} has too few values of {matching.outcome} to be matched. Choose another "
                "market or another outcome."
            )
        scale, scales = 1.0, np.ones(len(controls))
        if matching.indexed and len(controls):
            scale, scales = _index_scales(target, series[controls])
        usable = controls[scales > 0]
        if not len(usable):
            raise InputError("No market is left to serve as a control. Test or exclude fewer.")
        names, candidates = [panel.markets[row] for row in usable], series[usable]
        candidates /= scales[scales > 0, None]
        ranking, _ = _rank(
            name, target / scale, names, candidates, matching.n_controls, radius, matching.indexed
        )
        rankings.append(ranking)
    return extract.periods, rankings


def _index_scales(target: FloatArray, controls: FloatArray) -> tuple[float, FloatArray]:
    """Each series' own mean, for sparse counts too. A loss has only its spread to go by."""
    if target.mean() > 0:
        return float(target.mean()), controls.mean(axis=1)
    return index_scales(target, controls)


def _rank(
    subject: str,
    target: FloatArray,
    markets: Any,
    candidates: FloatArray,
    n_controls: int,
    radius: int | None,
    is_indexed: bool = False,
) -> tuple[Ranking, IntArray]:
    order, distances = nearest_candidates(target, candidates, n_controls, radius)
    names = tuple(markets[row] for row in order)
    ranking = Ranking(
        subject,
        names,
        distances,
        len(order),
        target,
        candidates[order],
        is_indexed,
        radius,
    )
    return ranking, order
