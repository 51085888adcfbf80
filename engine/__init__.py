"""LiftLens's engine. Only the names below are public, and each keeps working in later releases."""

from engine.data.panel import Panel
from engine.data.read import read_panel
from engine.data.sample import sample_panel
from engine.errors import InputError
from engine.inference.estimates import Estimates, concat
from engine.inference.flci import FLCIResult, flci
from engine.methods.cells import CellResults, analyze_cells
from engine.methods.matches import select_controls
from engine.methods.partially_linear import partially_linear
from engine.methods.result import Result, analyze
from engine.planning.backtest import backtest
from engine.planning.plan import plan, power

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
    "concat",
    "flci",
    "partially_linear",
    "plan",
    "power",
    "read_panel",
    "sample_panel",
    "select_controls",
]
