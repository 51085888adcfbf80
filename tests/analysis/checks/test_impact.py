import numpy as np
import pytest

from engine.analysis.checks.impact import Impact
from engine.reporting.text import robustness as told
from engine.reporting.text.checks import notes_of, warnings_of
from tests.analysis.checks.checking import N_PRE, analysis_of, check_of, day, mended
from tests.support import simulated_values


def lifted(lift=0.2):
    values = simulated_values()
    values[0, N_PRE:] *= 1 + lift
    return values


def test_half_a_standard_error_matters_and_less_does_not():
    analysis = analysis_of(lifted())
    error = analysis.effect.standard_error
    assert [Impact.of_bias(size * error).matters(analysis) for size in (-0.6, 0.4)] == [True, False]


def test_a_small_bias_matters_where_it_decides_the_verdict_or_the_payback():
    effect = analysis_of(lifted()).effect
    bias, least = Impact.of_bias(effect.standard_error / 5), effect.incremental_interval.lower
    assert bias.matters(analysis_of(lifted(), spend=0.999 * least, unit_value=1))
    assert not bias.matters(analysis_of(lifted(), spend=0.5 * least, unit_value=1))
    values = lifted()
    values[0, N_PRE:] -= effect.att_interval.lower - effect.standard_error / 10
    assert bias.matters(analysis_of(values))


def test_a_warning_says_what_its_remedy_gives():
    values = lifted()
    values[[4, 9, 17], N_PRE:] *= 1.5
    analysis = analysis_of(values)
    lifts = mended(analysis, "contamination").effect.lift, analysis.effect.lift
    words = "the lift would be {:+.1%} rather than {:+.1%}".format(*lifts)
    assert words in check_of(analysis, "contamination").finding


def test_a_fault_in_a_minor_cohort_is_weighed_against_the_whole():
    values = simulated_values()
    values[1] /= 1000
    values[0, 70:] *= 1.2
    values[1, 80:] *= 1.25
    starts = {"m00": day(70), "m01": day(N_PRE)}
    analysis = analysis_of(values, test=tuple(starts), start=starts)
    assert any("begun early" in each for each in notes_of(analysis))
    assert warnings_of(analysis) == []


@pytest.mark.parametrize("seed", range(12))
def test_robustness_calls_in_doubt_exactly_what_has_a_warning(seed):
    rng, values = np.random.default_rng(seed), simulated_values(seed, n_markets=14)
    row, first = rng.choice([0, 0, 5]), rng.integers(70, 95)
    values[row, first : first + rng.choice([1, 7, 30])] *= rng.choice([0, 1, 1.3, 12])
    analysis = analysis_of(values, method=rng.choice(["adaptive", "tbr"]))
    tried = told.not_compared, told.left_out_answer, told.drift_answer
    answers = [*(each(analysis) for each in tried), *told.checks_answers(analysis)]
    doubts = " ".join(each.sentence for each in answers if each.standing == "failed")
    warnings = warnings_of(analysis)
    assert sorted(doubts.split()) == sorted(" ".join(warnings).split())
    assert (told.verdict_on(analysis, answers).badge == "In doubt") == bool(warnings)
