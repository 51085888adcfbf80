from itertools import permutations

import pytest

from engine.analysis.checks import remedies
from engine.analysis.checks.undoing import Applied
from engine.spec import Spec
from tests.analysis.checks.checking import N_PRE, analysis_of, check_of, day, mended
from tests.support import simulated_values

CELLS = Spec(
    outcome="value",
    cells=[{"name": "TV", "markets": ["a", "B"]}, {"name": "Radio", "markets": ["c", "d"]}],
    start=day(50),
    exclude=["z"],
)
CHANGES = (
    remedies.MoveStart(day(45), ("A", "b")),
    remedies.ExcludeMarkets(("x",)),
    remedies.ExcludeMarkets(("y",)),
    remedies.DropTestMarkets(("d",)),
    remedies.ExcludePeriods((day(3), day(4))),
    remedies.AllowFor("price"),
    remedies.AllowFor("promo"),
)


def applied(spec, changes):
    steps = []
    for change in changes:
        steps.append(Applied("", spec, spec := change.applied_to(spec)))
    return spec, steps


def test_a_start_is_moved_for_its_cell_alone():
    moved = CHANGES[0].applied_to(CELLS)
    assert moved.starts == {"a": day(45), "B": day(45), "c": day(50), "d": day(50)}
    assert CHANGES[0].wording(CELLS, "day").label == f"Start only this cell on {day(45)}"


@pytest.mark.parametrize("change", [CHANGES[1], CHANGES[4], CHANGES[5], remedies.UseRecommended()])
def test_a_change_that_reaches_every_cell_says_so(change):
    assert all("for every cell" in words for words in change.wording(CELLS, "day"))
    plain = Spec(outcome="value", test="a", start=day(50))
    assert "every" not in change.wording(plain, "day").label


def test_any_remedy_can_be_undone_while_the_others_stay():
    for changes in permutations(CHANGES, 3):
        spec, steps = applied(CELLS, changes)
        assert all(step.is_in(spec) for step in steps)
        for place, step in enumerate(steps):
            undone = step.undone(spec)
            assert undone == applied(CELLS, changes[:place] + changes[place + 1 :])[0]
            assert not step.is_in(undone)


def test_what_the_user_changed_since_outlasts_an_undo():
    spec, (step,) = applied(CELLS, CHANGES[1:2])
    edited = spec.replace(exclude=["x", "own"], alpha=0.05)
    assert step.undone(edited) == CELLS.replace(exclude=["own"], alpha=0.05)


def test_each_cohort_is_told_its_own_control_and_one_button_excludes_both():
    values = simulated_values(noise=0.01)
    values[5, 60:72] *= 1.6
    values[9, N_PRE:] *= 1.6
    values[5, 72:] *= 1.6
    starts = {"m00": day(60), "m01": day(N_PRE)}
    analysis = analysis_of(values, test=tuple(starts), start=starts)
    first, second = check_of(analysis, "contamination").finding.split(f"cohort from {day(N_PRE)}")
    assert ("m05" in first, "m09" in second, "m05" in second) == (True, True, False)
    assert {"m05", "m09"} <= {*mended(analysis, "contamination").spec.exclude}
