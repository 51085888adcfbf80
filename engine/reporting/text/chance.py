"""Could it be chance? The test beside untouched markets, counted and told."""

from typing import NamedTuple

import numpy as np

from engine.analysis.analysis import Analysis
from engine.inference.base import extremity
from engine.models.scaling import root_mean_square
from engine.reporting.text.words import chance_sentence
from engine.types import BoolArray, FloatArray

_MOVED = {"two-sided": "moved as much", "greater": "rose as much", "less": "fell as much"}


class Lineup(NamedTuple):
    """Mean gaps during the test, with each placebo's scaled to the test markets' usual error."""

    own: float
    markets: tuple[str, ...]
    others: FloatArray
    """(placebos,)."""
    reaches: BoolArray
    """(placebos,): whether each is as extreme as the test."""
    decides: bool
    """Whether the p-value is read from these very placebos."""


def lineup_of(analysis: Analysis) -> Lineup | None:
    """None where there are no placebos, or each cohort has its own."""
    fit, study = analysis.fit, analysis.study
    if analysis.cohorts[1:]:
        return None
    if placebos := fit.inference.placebo_errors():
        markets, others = placebos.markets, placebos.errors.mean(axis=1)
    else:
        # Mystique has a group for each test market, and a control may be in several.
        ratios = {
            market: gaps[study.n_pre :].mean()
            for group in analysis.placebos
            for market, gaps in zip(group.markets, group.standardised()[1:], strict=True)
        }
        markets = tuple(ratios)
        others = np.array([*ratios.values()]) * root_mean_square(fit.gaps[: study.n_pre])
    own = analysis.effect.att
    reaches = extremity(others, study.alternative) >= extremity(np.array(own), study.alternative)
    return Lineup(own, markets, others, reaches, placebos is not None) if markets else None


def lineup_sentence(analysis: Analysis) -> str:
    """The plain count where the verdict rests on it, and otherwise the p-value in words."""
    lineup = lineup_of(analysis)
    if lineup is None or not lineup.decides:
        return chance_sentence(analysis)
    count, n_all = int(lineup.reaches.sum()), len(lineup.markets)
    kind = (
        "untouched markets" if len(set(lineup.markets)) == n_all else "tests of untouched markets"
    )
    subject = "the test market" if analysis.study.n_tested == 1 else "the test markets"
    judgement = (
        "Chance could explain this result"
        if analysis.effect.verdict == "inconclusive"
        else "Chance is an unlikely explanation"
    )
    how_many = {0: "none", n_all: "all"}.get(count, f"{count:,}")
    return (
        f"Of {n_all:,} {kind}, {how_many} "
        f"{_MOVED[analysis.spec.alternative]} as {subject}. {judgement}."
    )
