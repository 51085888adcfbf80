import pytest

import engine
from tests.support import reference

CASES = reference("tbr")["cases"]


@pytest.mark.parametrize("name", CASES)
def test_equals_matched_markets(shared_data, name):
    case = CASES[name]
    panel, call = (
        engine.read_panel(shared_data / case["data"], **case.get("read", {})),
        case["call"],
    )
    if name == "google":
        groups = panel.wide("assignment").max()
        call = {**call, "test": groups.index[groups == 1]}

    summary = engine.analyze(panel, **call).summary()

    found = {**summary, **summary["diagnostics"], "cost": summary["spend"]}
    expected = {**case["expected"], **case["expected"]["diagnostics"]}
    for key in expected.keys() - {"diagnostics"}:
        assert found[key] == pytest.approx(expected[key], rel=1e-6), key
    lower, upper = summary["incremental_interval"]
    assert (upper - lower) / 2 == pytest.approx(expected["half_width"], rel=1e-6)
    assert sum(found["variance_shares"].values()) == pytest.approx(1)
    has_warning = any("Durbin-Watson" in warning for warning in summary["warnings"])
    assert has_warning != expected["durbin_watson_ok"]
