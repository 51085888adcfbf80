"""A simulated test of 14 days in the market m00, and its checks."""

from datetime import date, timedelta

from benchmarks.panels import FakeTest
from engine.analysis.analysis import Analysis
from engine.reporting.text.checks import check_lines
from engine.spec import Spec
from tests.support import panel_of

N_PRE = 86


def fake_of(values, test=("m00",)):
    return FakeTest(panel_of(value=values), "value", test, N_PRE, 0.0)


def analysis_of(values, **settings):
    spec = Spec(outcome="value", test=("m00",), start=day(N_PRE)).replace(**settings)
    return Analysis(panel_of(value=values), spec)


def day(position):
    return str(date(2024, 1, 1) + timedelta(days=position))


def check_of(analysis, name):
    return next(check for check in check_lines(analysis) if check.name == name)


def failures(analysis):
    return [line.name for line in check_lines(analysis, "warning")]


def mended(analysis, name, choice=0):
    """The analysis once a remedy of that check has been applied."""
    remedy = check_of(analysis, name).remedies[choice]
    return Analysis(analysis.panel, remedy.applied_to(analysis.spec))
