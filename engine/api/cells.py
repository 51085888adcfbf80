"""`analyze_cells` and the CellResults that it gives."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from engine.analysis.cells import Comparison
from engine.analysis.money.levels import Levels
from engine.api.result import Result, compared
from engine.data.panel import Panel
from engine.errors import InputError
from engine.json_safe import json_safe
from engine.reporting.conclusion import conclusion_of
from engine.spec import RECOMMENDED


class CellResults:
    """What each of several cells caused.

    Examples:
        >>> import engine
        >>> test = {"outcome": "revenue", "start": "2025-06-09"}
        >>> cells = {"A": ["Denver"], "B": ["Boston"]}
        >>> found = engine.analyze_cells(engine.sample_panel(), cells=cells, **test)
        >>> list(found.results)
        ['A', 'B']
    """

    def __init__(self, comparison: Comparison, method: str | None = None) -> None:
        self._comparison, self._method = comparison, method

    @property
    def results(self) -> dict[str, Result]:
        """Each cell's own result, with no other cell's markets among its controls."""
        return {
            name: Result(analysis, self._method)
            for name, analysis in self._comparison.analyses.items()
        }

    def differences(self) -> pd.DataFrame:
        """For each pair, the `first` cell's lift less the `second`'s, and any `winner`.

        Where some cell has no lift, the ATTs are compared instead. Where every cell has a spend,
        the columns that begin with `return_` compare their returns, and those pick the `winner`.
        The intervals and p-values hold for all pairs at once.
        """
        return self._comparison.differences()

    def response(self) -> pd.DataFrame:
        """A row for each `level` of one channel's spend, the lowest first, with the controls' own.

        The `level` is a multiple of the usual spend, which takes a column of spend. The
        `marginal_return` is that of the step from the level below. The `lift` and the change in
        spend, `spend_share`, are both shares of the cell's counterfactual outcome.
        """
        return Levels.of(self._comparison.analyses).table()

    def _repr_html_(self) -> str:
        from engine.reporting.exports.webpage.notebook import notebook_html

        return notebook_html(conclusion_of(self._comparison))

    def summary(self) -> dict[str, Any]:
        """Each cell's summary with Holm's `p_adjusted`, the differences and any overall winner."""
        adjusted = self._comparison.table()["p_adjusted"]
        cells = {
            name: {**result.summary(), "p_adjusted": adjusted[name]}
            for name, result in self.results.items()
        }
        differences = self.differences().to_dict("records")
        return json_safe(
            {
                "cells": cells,
                "differences": differences,
                "winner": self._comparison.winner(),
                "compared_by": self._comparison.compared_by,
                "status": self._comparison.status,
            }
        )


def analyze_cells(
    panel: Panel,
    *,
    cells: Mapping[str, Iterable[str]],
    spend: float | str | Mapping[str, float | str] | None = None,
    **settings: Any,
) -> CellResults:
    """Analyse groups of test markets that got different campaigns, side by side.

    No cell's markets serve as controls for another, and the p-values are adjusted by Holm.

    Args:
        panel: From `read_panel`.
        cells: Each cell's name, with its markets.
        spend: Each cell's own: one amount or metric for all, or a mapping from cell to either.
        **settings: Those of `analyze`, without `test`. `start` may map each market to its own.

    Examples:
        >>> import engine
        >>> cells = {"video": ["Charlotte", "Denver"], "nothing": ["Boston", "Seattle"]}
        >>> test = {"outcome": "revenue", "start": "2025-06-09"}
        >>> analyze_cells(engine.sample_panel(), cells=cells, **test).summary()["winner"]
        'video'
    """
    if not isinstance(cells, Mapping) or not cells:
        raise InputError('Name the cells and their markets, like {"social": ["chicago", "reno"]}.')
    by_cell = spend if isinstance(spend, Mapping) else dict.fromkeys(cells, spend)
    if unknown := [name for name in by_cell if name not in cells]:
        raise InputError(f"A spend is given for {unknown[0]}, which is not a cell. Rename it.")
    listed = [
        {"name": name, "markets": markets, "spend": by_cell.get(name)}
        for name, markets in cells.items()
    ]
    comparison = compared(panel, {**settings, "cells": listed})
    return CellResults(comparison, settings.get("method", RECOMMENDED))
