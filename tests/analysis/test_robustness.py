from dataclasses import replace

import numpy as np
import pytest

from engine.analysis import robustness
from engine.analysis.analysis import Analysis
from engine.analysis.robustness import Variant
from engine.methods.registry import METHODS, offered
from engine.reporting.text import robustness as told
from engine.types import Interval
from tests.analysis.checks.checking import N_PRE, analysis_of, check_of, day
from tests.support import simulated_values


def lifted(**settings):
    values = simulated_values(n_markets=20, noise=0.02)
    values[0, N_PRE:] *= 1.2
    return analysis_of(values, **settings)


def test_every_method_is_compared_and_finds_the_lift():
    variants = robustness.by_each_method(lifted())
    assert [each.label for each in variants] == [
        each.title for each in METHODS.values() if each.is_offered
    ]
    assert [each.effect for each in variants] == [
        lifted(method=name).effect for name in offered("adaptive")
    ]
    assert {each.effect.verdict for each in variants} == {"increase"}


def test_leaving_out_a_control_equals_excluding_it():
    analysis = lifted()
    first = robustness.without_each_control(analysis)[0]
    excluded = Analysis(analysis.panel, analysis.spec.replace(exclude=first.label))
    assert first.effect.att == pytest.approx(excluded.effect.att)


def test_variants_are_unsure_where_they_contradict_the_result_or_have_another_verdict():
    effect = lifted().effect
    same, unclear = Variant("", effect), Variant("", replace(effect, verdict="inconclusive"))
    apart = Variant("", replace(effect, att_interval=Interval(1e9, 2e9)))
    assert robustness.agreement(effect, [same, same]) == "passed"
    assert robustness.agreement(effect, [same, unclear]) == "unsure"
    assert robustness.agreement(effect, [same, apart]) == "unsure"
    assert robustness.agreement(effect, [Variant("", None, "It cannot run.")]) == "not run"


def test_a_lift_outlasts_a_drift_and_a_trend_is_answered_in_the_checks_words():
    assert told.drift_answer(lifted()).standing == "passed"
    values = simulated_values()
    values[0] *= np.linspace(0.8, 1.3, 100)
    analysis = analysis_of(values, method="nearest")
    answer = told.drift_answer(analysis)
    assert (answer.standing, answer.sentence) == ("failed", check_of(analysis, "likeness").finding)


def test_a_running_test_holds_only_so_far():
    analysis = lifted(planned_end=day(110))
    verdict = told.verdict_on(analysis, told.checks_answers(analysis))
    assert (verdict.badge, "so far" in verdict.sentence) == ("Holds so far", True)


def test_staggered_starts_are_answered_for_the_whole():
    values = simulated_values(n_markets=20)
    values[0, 75:] *= 1.2
    values[1, N_PRE:] *= 1.2
    starts = {"m00": day(75), "m01": day(N_PRE)}
    analysis = analysis_of(values, test=tuple(starts), start=starts)
    tried = (
        each(analysis) for each in (told.methods_answer, told.left_out_answer, told.drift_answer)
    )
    for answer in (*tried, *told.checks_answers(analysis)):
        assert answer.standing == "passed", answer
