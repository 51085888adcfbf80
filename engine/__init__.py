"""LiftLens's engine. Only the names below are public, and each keeps working in later releases."""

from engine.api.cells import CellResults, analyze_cells
from engine.api.combined import combine
from engine.api.result import Result, analyze
from engine.backtesting.backtest import backtest
from engine.data.panel import Panel
from engine.data.read import read_panel
from engine.data.sample import sample_panel
from engine.errors import InputError
from engine.geography.grouping.made_markets import make_markets
from engine.geography.places import locate
from engine.inference.trends.flci import FLCIResult, flci
from engine.planning.plan import plan, power
from engine.spend.estimates import Estimates, concat
from engine.spend.partially_linear import partially_linear
from engine.study.matches import select_controls

__all__ = [
    "CellResults",
    "Estimates",
    "FLCIResult",
    "InputError",
    "Panel",
    "Result",
    "analyze",
    "analyze_cells",
    "backtest",
    "combine",
    "concat",
    "flci",
    "locate",
    "make_markets",
    "partially_linear",
    "plan",
    "power",
    "read_panel",
    "sample_panel",
    "select_controls",
]
