"""Settings that release 2 wrote give the figures that it gave, which it recorded itself."""

import pytest

import engine
from engine.analysis.cells import Comparison
from engine.api.result import Result
from engine.data.preparation import Preparation, reshaped
from engine.spec import Spec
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
