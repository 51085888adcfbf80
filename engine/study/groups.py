"""Many possible test groups in one stretch of the pre-period, for the planner to compare."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.data.formula import parse_formula
from engine.study.extract import Extract
from engine.study.study import Study, assemble
from engine.types import BoolArray, FloatArray

_OUTCOME = "outcome"


@dataclass(frozen=True, eq=False)
class Groups:
    """All series are in the outcome's own units. The fake test follows `n_pre` periods."""

    targets: FloatArray
    """(groups, periods): each group's test series."""
    concentrations: FloatArray
    """(groups,): the sum of the squared shares of each group's markets, 1 for a single market."""
    controls: FloatArray
    """(controls, periods)."""
    barred: BoolArray
    """(groups, controls): the controls that a group may not use, such as its own markets."""
    n_pre: int

    def study(self, group: int) -> Study:
        """One group as a test of a single market."""
        series = np.vstack([self.targets[group], self.controls[~self.barred[group]]])
        extract = Extract(
            parse_formula(_OUTCOME, (_OUTCOME,)),
            tuple(map(str, range(len(series)))),
            pd.RangeIndex(series.shape[1]),
            {_OUTCOME: series},
        )
        return assemble(extract, 1, self.n_pre, alpha=0.1)
