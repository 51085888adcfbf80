from dataclasses import replace

import numpy as np
import pytest

from engine.analysis.analysis import Analysis
from engine.data.panel import Place
from engine.data.sample import SAMPLE, sample_panel
from engine.methods.registry import METHODS
from tests.analysis.checks.checking import (
    N_PRE,
    analysis_of,
    check_of,
    failures,
    fake_of,
    mended,
)
from tests.support import panel_of, simulated_values


def on_a_line(values, km_apart=500, **moved):
    """Markets along the equator, some of them moved to that many km from m00."""
    panel = panel_of(value=values)
    kms = {market: row * km_apart for row, market in enumerate(panel.markets)} | moved
    return replace(panel, places={name: Place("", 0, km / 111.195) for name, km in kms.items()})


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("spilt", "status"), [(1, "note"), (1.15, "warning")])
def test_a_weighted_neighbour_is_a_warning_only_if_it_moved(method, spilt, status):
    values = simulated_values(n_markets=12)
    weights = analysis_of(values, method=method).fit.weights
    market = next(iter(weights or [f"m{1 + values[1:].sum(axis=1).argmax():02}"]))
    values[[0, int(market[1:])], N_PRE:] *= np.array([[1.2], [spilt]])
    analysis = Analysis(on_a_line(values, **{market: 30}), fake_of(values).spec(method=method))
    assert f"{market} (30 km from m00)" in check_of(analysis, "spillover").finding
    assert check_of(analysis, "spillover").status == status
    assert check_of(mended(analysis, "spillover"), "spillover").status == "passed"


def test_a_neighbour_without_weight_is_harmless():
    values = simulated_values()
    weights = analysis_of(values, method="nearest").fit.weights
    market = next(name for name in panel_of(value=values).markets[1:] if name not in weights)
    analysis = Analysis(on_a_line(values, **{market: 30}), fake_of(values).spec(method="nearest"))
    assert check_of(analysis, "spillover").status == "passed"


def test_among_one_citys_stores_only_the_very_nearest_are_close():
    values = simulated_values()
    assert "spillover" not in failures(
        Analysis(on_a_line(values, 1, m01=15.5), fake_of(values).spec())
    )


def test_test_markets_in_one_region_are_told_so():
    northeast = SAMPLE.spec.replace(test=("Albany", "Boston", "Hartford", "Providence"))
    assert "region" in failures(Analysis(sample_panel(), northeast))
    assert check_of(Analysis(sample_panel(), SAMPLE.spec), "region").status == "passed"


def test_the_distance_between_test_markets_is_their_mean_over_pairs():
    values = simulated_values()
    analysis = Analysis(on_a_line(values), fake_of(values, ("m00", "m01", "m02")).spec())
    assert f"lie {np.mean([500, 500, 1000]):.0f} km apart" in check_of(analysis, "region").finding


def test_unplaced_markets_are_not_checked_and_get_no_warning():
    analysis = analysis_of(simulated_values(), test=("m00", "m01"))
    assert {check_of(analysis, name).status for name in ("spillover", "region")} == {"not run"}
    assert failures(analysis) == []


def test_the_verdict_does_not_wait_for_places(monkeypatch):
    asked = []
    monkeypatch.setattr("engine.geography.places.match_names", lambda names, _: asked.append(names))
    panel = replace(panel_of(value=simulated_values()), markets=sample_panel().markets[:30])
    analysis = Analysis(panel, fake_of(simulated_values(), panel.markets[:1]).spec())
    assert analysis.effect.verdict == "inconclusive"
    assert asked == []
