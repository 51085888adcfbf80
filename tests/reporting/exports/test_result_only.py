"""A result-only link gives the owner's conclusion, for any kind of test."""

from dataclasses import replace

import numpy as np
import pytest

from engine.analysis.cells import Comparison
from engine.methods.registry import METHODS
from engine.reporting.conclusion import conclusion_of
from engine.reporting.exports.result_only.content import ResultOnly
from engine.reporting.text.checks import warnings_of
from tests.whole.business import draw

PLAIN = dict.fromkeys(("cells", "starts", "pauses", "running", "missing"), False)
CASES = [(seed, {}, "recommended") for seed in range(6)] + [(0, PLAIN, each) for each in METHODS]


def result_only(panel, spec, metrics=()):
    return ResultOnly(panel, spec, None, metrics, "Spring", "A lesson")


@pytest.mark.parametrize(("seed", "features", "method"), CASES)
def test_it_says_what_the_owner_reads(seed, features, method):
    drawn = draw(seed, **features)
    spec, revenue = drawn.spec.replace(method=method), drawn.panel.values["revenue"]
    panel = replace(drawn.panel, values={**drawn.panel.values, "visits": np.sqrt(revenue)})
    owners, shown = conclusion_of(Comparison(panel, spec)), result_only(panel, spec)

    chapters = [*shown.result(), *shown.controls(), *shown.evidence(), shown.record()]

    assert (shown.conclusion.banner, shown.conclusion.figures) == (owners.banner, owners.figures)
    assert shown.conclusion.advice[1:] == owners.advice[1:]
    assert "visits" not in repr(chapters) + repr(shown.comparison.panel)
    assert "visits" in repr(result_only(panel, spec, ["visits"]).result())


def test_a_warning_keeps_its_doubt_and_loses_its_figures():
    drawn = draw(0, **PLAIN)
    revenue = drawn.panel.values["revenue"].copy()
    revenue[:3, 60:] *= 1.15
    panel = replace(drawn.panel, values={**drawn.panel.values, "revenue": revenue})
    warnings = warnings_of(Comparison(panel, drawn.spec).first)

    shown = result_only(panel, drawn.spec)

    assert len(shown.conclusion.doubts) == len(warnings) > 0
    assert shown.conclusion.banner.badge.startswith("In doubt")
    assert [each for each in warnings if each[:40] in repr(shown.result())] == []
