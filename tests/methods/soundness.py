"""What a sound answer, and a helpful refusal, look like on any data."""

import json
import re

import numpy as np

_REMEDY = re.compile(r"(^|, )(add|choose|exclude|leave|load|test|use)\b", re.IGNORECASE)
_INTERNALS = re.compile(r"\b(nan|inf|None|array|dtype|index|axis|singular|\w+Error)\b|[{}\[\]]")


def assert_helpful(error, cause):
    """It names this cause in the user's terms, and its last sentence tells them what to do."""
    *reasons, remedy = str(error).split(". ")
    assert re.search(cause, ". ".join(reasons)), f"the cause is not named in: {error}"
    assert _REMEDY.search(remedy), f"there is no remedy in: {error}"
    assert not _INTERNALS.search(str(error)), f"the code shows through in: {error}"


def assert_sound(result):
    summary = result.summary()
    json.dumps(summary, allow_nan=False)
    assert_coherent(summary)
    assert not {"nan", "nan%", "inf", "inf%"} & set(" ".join(summary["warnings"]).split())

    periods = result.periods()
    assert np.isfinite(periods[["observed", "counterfactual", "att"]]).all(axis=None)
    during = periods.loc[periods["p_value"].first_valid_index() :]
    assert np.isclose(during["att"].mean(), summary["att"], atol=1e-9 * during["att"].abs().max())
    assert (during["att_lower"] <= during["att_upper"]).all()

    markets = result.markets()
    assert np.isfinite(markets["att"]).all()
    assert (markets["p_adjusted"] >= markets["p_value"]).all()
    curves = [result.p_curve(), result.p_curve(during.index[-1])]
    assert all(len(curve) and np.isfinite(curve["att"]).all() for curve in curves)
    assert all(table["p_value"].between(0, 1).all() for table in (during, markets, *curves))

    placebos = result.placebos()
    assert placebos["is_test"].any()
    assert np.isfinite(placebos[["pre_rmspe", "post_rmspe", "ratio"]]).all(axis=None)


def assert_coherent(summary):
    """GeoLift's p-value and interval may disagree, but its verdict still needs both."""
    is_exact = summary["method"] != "geolift"
    assert np.isfinite([summary["att"], summary["pre_rmspe"]]).all()
    assert 0 <= summary["p_value"] <= 1
    for name in ("att", "incremental", "lift", "iroas", "profit"):
        if summary[name] is not None:
            lower, upper = ends(summary[f"{name}_interval"])
            assert lower <= upper
            slack = 1e-9 * abs(summary[name])
            assert not is_exact or lower - slack <= summary[name] <= upper + slack
    lower, upper = ends(summary["att_interval"])
    is_significant, excludes_zero = summary["p_value"] <= summary["alpha"], not lower <= 0 <= upper
    if summary["verdict"] != "inconclusive":
        assert is_significant
        assert lower > 0 if summary["verdict"] == "increase" else upper < 0
    if is_exact:
        assert is_significant == excludes_zero == (summary["verdict"] != "inconclusive")


def ends(interval):
    lower, upper = interval
    return -np.inf if lower is None else lower, np.inf if upper is None else upper
