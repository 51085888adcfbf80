"""The analysis of a whole test: each cell's, and the differences between them."""

import math
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from engine.analysis.analysis import Analysis, Status
from engine.analysis.effect import critical_z, verdict_of
from engine.analysis.money.claim import claim_of
from engine.data.panel import Panel
from engine.inference.base import tail_level
from engine.inference.multiplicity import holm
from engine.inference.pairs import Pairs, compare_pairs
from engine.spec import Spec
from engine.study.experiment import Experiment

_NUMBERS = ["att", "incremental", "lift", "lift_lower", "lift_upper", "p_value", "p_adjusted"]
_MONEY = ["spend", "iroas", "iroas_lower", "iroas_upper", "profit", "profit_lower", "profit_upper"]


class Comparison:
    def __init__(self, panel: Panel, spec: Spec) -> None:
        self.panel, self.spec = panel, spec
        cells = Experiment.of(panel, spec).cells
        self.analyses = {
            name: Analysis(panel, cell.spec, len(cells))
            for name, cell in cells.items()
            if cell.cohorts
        }
        """By cell."""
        self.waiting = {name: cell.spec for name, cell in cells.items() if not cell.cohorts}
        """The cells of a running test that have not begun."""
        for analysis in self.analyses.values():
            # A claim that cannot be used is refused here, like any other setting.
            claim_of(analysis)

    @property
    def first(self) -> Analysis:
        return next(iter(self.analyses.values()))

    @property
    def longest(self) -> Analysis:
        """The cell that began first, whose periods are the test's."""
        return max(self.analyses.values(), key=lambda each: each.study.n_post)

    @property
    def status(self) -> Status:
        statuses = {each.status for each in self.analyses.values()}
        return "running" if self.waiting or "running" in statuses else "finished"

    @property
    def measure(self) -> str:
        """What the cells' effects are compared on: the lift, or the ATT where one has none."""
        has_lifts = all(each.effect.lift is not None for each in self.analyses.values())
        return "lift" if has_lifts else "att"

    @property
    def compared_by(self) -> Literal["return", "lift"]:
        returns = [each.returns for each in self.analyses.values()]
        return "return" if all(each and each.iroas is not None for each in returns) else "lift"

    def table(self) -> pd.DataFrame:
        """A row for each cell. Its verdict rests on the p-value adjusted by Holm."""
        p_values = [each.effect.p_value for each in self.analyses.values()]
        adjusted = holm(np.array(p_values + [1.0] * len(self.waiting)))
        rows = []
        for analysis, p_adjusted in zip(self.analyses.values(), adjusted, strict=False):
            effect, returns, nothing = analysis.effect, analysis.returns, (None, None)
            rows.append(
                (
                    verdict_of(p_adjusted, self.spec.alpha, effect.att_interval, effect.att),
                    effect.att,
                    effect.incremental,
                    effect.lift,
                    *(effect.lift_interval or nothing),
                    effect.p_value,
                    p_adjusted,
                    analysis.spend and analysis.spend.total,
                    returns and returns.iroas,
                    *((returns and returns.iroas_interval) or nothing),
                    returns and returns.profit,
                    *((returns and returns.profit_interval) or nothing),
                )
            )
        index = pd.Index(list(self.analyses), name="cell")
        table = pd.DataFrame(rows, index=index, columns=["verdict", *_NUMBERS, *_MONEY])
        return table.astype(dict.fromkeys([*_NUMBERS, *_MONEY], float))

    def differences(self) -> pd.DataFrame:
        """The intervals and p-values hold for all pairs at once."""
        names, effects, returns = np.array([*self.analyses], dtype=object), *self._pairs
        deciding, winners = returns or effects, []
        cuts = [each.kind == "go-dark" for each in self.analyses.values()]
        for one, other, difference, margin in zip(*deciding[:4], strict=True):
            # Of two cuts, the better one lost less for each unit that it saved.
            is_ahead = (difference > 0) != (cuts[one] and returns is not None)
            is_clear = abs(difference) > margin and cuts[one] == cuts[other]
            winners.append(names[one if is_ahead else other] if is_clear else None)
        columns = {
            "first": list(names[effects.first]),
            "second": list(names[effects.second]),
            **_columns(effects, ""),
            "winner": pd.Series(winners, dtype=object),
        }
        blank = dict.fromkeys(_columns(effects, "return_"), np.nan)
        return pd.DataFrame(columns | (_columns(returns, "return_") if returns else blank))

    def leader(self) -> str | None:
        """The cell that beats every other, if one does."""
        wins = self.differences()["winner"].value_counts()
        n_others = len(self.analyses) + len(self.waiting) - 1
        return next((str(cell) for cell in wins.index[wins == n_others]), None)

    def winner(self) -> str | None:
        """The leader of a finished test, if it is worth having: the best of bad cells is not."""
        leader = self.leader()
        if leader is None or self.status == "running":
            return None
        analysis = self.analyses[leader]
        profit = analysis.returns.profit if analysis.returns else None
        has_worked = analysis.kind == "go-dark" or analysis.effect.att > 0
        return leader if has_worked and (profit is None or profit > 0) else None

    @cached_property
    def _pairs(self) -> tuple[Pairs, Pairs | None]:
        """Of the effects, and of the returns if every cell has one."""
        effects, returns = [], []
        for analysis in self.analyses.values():
            effect = analysis.effect
            if self.measure == "lift" and effect.lift is not None:
                # An error e in the counterfactual moves the lift by (1 + lift) × e.
                error = effect.standard_error / effect.baseline * max(abs(1 + effect.lift), 1e-9)
                effects.append((effect.lift, error))
            else:
                effects.append((effect.att, effect.standard_error))
            if (own := analysis.returns) and own.iroas is not None:
                returns.append(
                    (own.iroas, math.inf if own.iroas_error is None else own.iroas_error)
                )
        has_returns = len(returns) == len(effects)
        return self._compared(effects), self._compared(returns) if has_returns else None

    def _compared(self, figures: list[tuple[float, float]]) -> Pairs:
        """Each is an estimate with its standard error."""
        (estimates, errors), spec = np.array(figures).T, self.spec
        reaches = errors * critical_z(spec.alpha, spec.alternative)
        return compare_pairs(
            estimates, reaches, tail_level(spec.alpha, spec.alternative), spec.alpha
        )


def _columns(pairs: Pairs, prefix: str) -> dict[str, object]:
    return {
        f"{prefix}difference": pairs.difference,
        f"{prefix}lower": pairs.difference - pairs.margin,
        f"{prefix}upper": pairs.difference + pairs.margin,
        f"{prefix}p_value": pairs.p_value,
    }
