"""Settings that release 2 wrote give the figures that it gave, which it recorded itself."""

import pytest

import engine
from engine.analysis.cells import Comparison
from engine.analysis.newer import newer_analysis
from engine.api.result import Result
from engine.data.preparation import Preparation
from engine.releases import RELEASED_OPTIONS
from engine.spec import Spec
from engine.study.reshaping import reshaped
from tests.support import reference

RECORDED = reference("released_figures")


@pytest.mark.parametrize("name", RECORDED)
def test_a_released_test_gives_its_released_figures(name):
    panel = engine.sample_panel()
    if "weekly" in name:
        panel = reshaped(panel, Preparation(week_starts_on=0), None)

    comparison = Comparison(panel, Spec.from_stored(RECORDED[name]["settings"]))

    for analysis, then in zip(comparison.analyses.values(), RECORDED[name]["cells"], strict=True):
        now = Result(analysis).summary()
        assert _flat(now, then) == pytest.approx(_flat(then, then), rel=1e-6, abs=1e-8)
        assert (now["status"], now["verdict"]) == (then["status"], then["verdict"])


def _flat(summary, names):
    """An unbounded end, and what does not apply, as one number that no figure has."""
    values = [summary[name] for name in names if name not in ("status", "verdict")]
    ends = [end for value in values for end in (value if isinstance(value, list) else [value])]
    return [-1e99 if end is None else end for end in ends]


@pytest.mark.parametrize("name", RECORDED)
def test_the_newer_analysis_is_offered_once_where_there_is_one(name):
    spec = Spec.from_stored(RECORDED[name]["settings"])
    offer = newer_analysis(spec)
    assert (offer is not None) == (spec.method in ("adaptive", "sdid", "nearest"))
    if offer:
        assert newer_analysis(offer[1].applied_to(spec)) is None


def test_the_newer_analysis_keeps_what_the_user_chose():
    spec = Spec(outcome="y", test="a", start=9, options={"n_controls": 12, "distance": "euclidean"})
    assert newer_analysis(spec) is None
    released = spec.replace(options={**RELEASED_OPTIONS["adaptive"], **spec.options})
    assert newer_analysis(released)[1].applied_to(released) == spec
