"""Describing a test, analysing it and checking it."""

from engine.analysis import robustness
from engine.analysis.analysis import Analysis
from engine.analysis.cells import Comparison
from engine.analysis.checks.remedies import Change, GoTo, KeepTotals, Remedy
from engine.analysis.checks.undoing import Applied
from engine.analysis.outlook import next_test
from engine.backtesting.backtest import Backtest, backtest_analysis, cached_backtest
from engine.data.channels import guess_channels, guess_controls
from engine.methods.registry import METHODS, offered, options_for
from engine.reporting.text.covariates import covariate_warning
from engine.settings import Setting, declared, validated
from engine.spec import RECOMMENDED, AnalysisSettings, Spec, in_time, permanent_name
from engine.study.calendar import with_future
from engine.study.market_lists import MOST_CELLS, Entry, MarketList, Role, read_market_list
from engine.study.matches import Ranking, matches_of
