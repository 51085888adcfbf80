import json

import pytest

import engine
from engine.methods.registry import METHODS
from tests.support import panel_of, simulated_values

CELLS = {"social": ["m01", "m02"], "search": ["m03", "m04"], "radio": ["m05"]}


def compared(lifts, cells=CELLS, **settings):
    values = simulated_values(n_markets=45, noise=0.015)
    for rows, lift in zip([[1, 2], [3, 4], [5]], lifts, strict=True):
        values[rows, 84:] *= 1 + lift
    panel = panel_of(sales=values)
    return engine.analyze_cells(panel, cells=cells, outcome="sales", start="2024-03-25", **settings)


@pytest.mark.parametrize("method", METHODS)
def test_a_clearly_better_cell_wins(method):
    found = compared([0.3, 0.1, 0], method=method)

    differences = found.differences()
    assert list(differences["difference"]) == pytest.approx([0.2, 0.3, 0.1], abs=0.03)
    assert list(differences["winner"]) == ["social", "social", "search"]
    assert json.loads(json.dumps(found.summary(), allow_nan=False))["winner"] == "social"


def test_equal_cells_have_no_winner():
    found = compared([0.2, 0.2, 0])

    first = found.differences().iloc[0]
    assert first["lower"] < 0 < first["upper"]
    assert first["p_value"] > 0.1
    assert first["winner"] is found.summary()["winner"] is None


def test_no_cell_serves_as_a_control_and_p_values_are_adjusted():
    found = compared([0.3, 0.2, 0], spend={"social": 100, "search": 200})

    for result in found.results.values():
        placebos = result.placebos()
        assert len(placebos) == 41
        assert not set(placebos["market"][1:]) & {"m01", "m02", "m03", "m04", "m05"}
    cells = found.summary()["cells"]
    assert cells["social"]["p_adjusted"] < 0.001
    assert [cell["spend"] for cell in cells.values()] == [100, 200, None]


def test_cells_must_not_overlap():
    with pytest.raises(engine.InputError, match="m02 is in both a and b"):
        compared([0, 0, 0], cells={"a": ["m01", "m02"], "b": ["M02"]})
