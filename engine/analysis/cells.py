"""Several cells tested at once: each one's effect, and the differences between them."""

from itertools import combinations
from statistics import NormalDist

import numpy as np
import pandas as pd

from engine.analysis.analysis import Analysis
from engine.analysis.effect import verdict_of
from engine.data.panel import Panel, require_panel
from engine.errors import InputError
from engine.inference.multiplicity import holm
from engine.inference.placebo import critical_value, rank_p_value
from engine.spec import Spec
from engine.study.controls import ruled_out


class Comparison:
    """The analyses of a spec's cells, by name. A spec without cells has one, named ""."""

    def __init__(self, panel: Panel, spec: Spec) -> None:
        _require_separate(require_panel(panel), spec)
        self.panel, self.spec = panel, spec
        specs = _cell_specs(panel, spec) or {"": spec}
        self.analyses = {name: Analysis(panel, each, len(specs)) for name, each in specs.items()}

    @property
    def measure(self) -> str:
        """What the cells are compared on: the lift, or the ATT where some cell has none."""
        has_lifts = all(each.effect.lift is not None for each in self.analyses.values())
        return "lift" if has_lifts else "att"

    def table(self) -> pd.DataFrame:
        """A row for each cell. Its verdict rests on the p-value adjusted by Holm."""
        effects = [analysis.effect for analysis in self.analyses.values()]
        adjusted = holm(np.array([effect.p_value for effect in effects]))
        rows = [
            (
                verdict_of(p_adjusted, self.spec.alpha, effect.att_interval, effect.att),
                effect.att,
                effect.incremental,
                effect.lift,
                *(effect.lift_interval or (None, None)),
                effect.p_value,
                p_adjusted,
            )
            for effect, p_adjusted in zip(effects, adjusted, strict=True)
        ]
        numbers = [
            "att",
            "incremental",
            "lift",
            "lift_lower",
            "lift_upper",
            "p_value",
            "p_adjusted",
        ]
        index = pd.Index(list(self.analyses), name="cell")
        table = pd.DataFrame(rows, index=index, columns=["verdict", *numbers])
        return table.astype(dict.fromkeys(numbers, float))

    def differences(self) -> pd.DataFrame:
        rows, winners = [], []
        for first, second in combinations(self.analyses, 2):
            difference, margin, p_value = self._compare(self.analyses[first], self.analyses[second])
            rows.append(
                (first, second, difference, difference - margin, difference + margin, p_value)
            )
            winners.append(
                None if abs(difference) <= margin else first if difference > 0 else second
            )
        columns = ["first", "second", "difference", "lower", "upper", "p_value"]
        table = pd.DataFrame(rows, columns=columns)
        return table.assign(winner=pd.Series(winners, dtype=object))

    def winner(self) -> str | None:
        """The cell that beats every other, if one does."""
        wins = self.differences()["winner"].value_counts()
        return next((str(cell) for cell in wins.index[wins == len(self.analyses) - 1]), None)

    def _compare(self, first: Analysis, second: Analysis) -> tuple[float, float, float]:
        """The difference, how far its interval reaches, and its p-value."""
        pair, alpha = (first, second), self.spec.alpha
        units = [each.effect.baseline if self.measure == "lift" else 1.0 for each in pair]
        difference = first.effect.att / units[0] - second.effect.att / units[1]
        one, other = (each.fit.inference.placebo_errors() for each in pair)
        if one and other:
            errors = np.subtract.outer(
                one.errors.mean(axis=1) / units[0], other.errors.mean(axis=1) / units[1]
            )
            distinct = np.not_equal.outer(np.array(one.markets, str), np.array(other.markets, str))
            sizes = np.abs(errors[distinct])
            p_value = float(rank_p_value(sizes, np.abs(difference)))
            return difference, float(critical_value(sizes, alpha)), p_value
        error = float(
            np.hypot(
                first.effect.standard_error / units[0], second.effect.standard_error / units[1]
            )
        )
        normal = NormalDist()
        p_value = 2 * normal.cdf(-abs(difference) / max(error, 1e-300))
        return difference, error * normal.inv_cdf(1 - alpha / 2), p_value


def _cell_specs(panel: Panel, spec: Spec) -> dict[str, Spec]:
    """A neighbour or a total of one cell's markets is no control for the other cells either."""
    specs = {cell.name: spec.for_cell(cell.name) for cell in spec.cells}
    barred = {name: ruled_out(panel, each) for name, each in specs.items()}
    anywhere = set().union(*barred.values())
    return {
        name: each.replace(exclude=(*each.exclude, *anywhere - barred[name]))
        for name, each in specs.items()
    }


def _require_separate(panel: Panel, spec: Spec) -> None:
    owners: dict[int, str] = {}
    for cell in spec.cells:
        for market in panel.find_markets(cell.markets):
            if owners.setdefault(market, cell.name) != cell.name:
                raise InputError(
                    f"{panel.markets[market]} is in both {owners[market]} and {cell.name}. "
                    "Keep each market in one cell."
                )
