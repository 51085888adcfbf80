import pytest

from engine.analysis.cells import Comparison
from engine.spec import Spec
from engine.tracking.other_tests import OtherTest, reserved, touched
from tests.support import panel_of, simulated_values

VALUES = simulated_values()
# The other test's market is half each of two controls.
VALUES[0] = (VALUES[10] + VALUES[11]) / 2 + 0.01 * VALUES[0]
PANEL = panel_of(sales=VALUES)


def other(first, last, markets=("m00",), **settings):
    spec = Spec(outcome="sales", test=markets, start=first, planned_end=last, **settings)
    return OtherTest("TV", spec, first, last)


@pytest.mark.parametrize(
    ("first", "last", "expected"),
    [
        ("2024-02-01", "2024-03-01", None),
        ("2024-03-10", "2024-04-01", False),
        ("2024-04-01", "2024-04-20", True),
        ("2024-05-01", "2024-05-14", True),
        ("2024-07-01", "2024-07-14", None),
    ],
)
def test_a_test_near_in_time_keeps_its_markets_and_until_it_ends_its_controls(
    first, last, expected
):
    found = reserved(PANEL, [other(first, last)], "2024-04-10", 14)

    assert [each.overlap.tested for each in found] == [("m00",)] * (expected is not None)
    if found:
        assert ({"m10", "m11"} <= set(found[0].controls)) is expected
        assert len(found[0].controls) < 24


def test_named_controls_are_all_kept_and_tests_of_other_data_are_not():
    named = other("2024-04-10", "2024-04-30", controls=PANEL.markets[20:])
    others = [named, other("2024-04-10", "2024-04-30", ["Paris", "Lyon"]), other(5, 9)]

    assert [each.controls for each in reserved(PANEL, others, "2024-04-10", 14)] == [
        PANEL.markets[20:]
    ]


def test_an_analysis_is_told_of_tests_in_its_markets_but_not_of_itself():
    spec = Spec(outcome="sales", test=["m01", "m02"], start="2024-03-25", exclude=["m09"])
    others = [
        other("2024-03-30", "2024-04-20", ["m02", "m05"]),
        other("2024-03-01", "2024-03-20", ["m01"]),
        other("2024-03-25", "2024-04-09", ["m01", "m02"]),
        other("2024-03-25", "2024-04-09", ["m09"]),
        other("2024-04-12", "2024-04-20", ["m01"]),
    ]
    (during, controls), (before, none) = touched(others, Comparison(PANEL, spec))

    assert "changed 1 test market (m02) and 1 control (m05) during this test" in during
    assert "changed 1 test market (m01) just before this test" in before
    assert (controls, none) == (("m05",), ())
