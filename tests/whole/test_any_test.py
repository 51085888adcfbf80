"""Whatever features meet in a test, its figures are right and every surface says the same."""

import sys

import pytest

from engine.analysis.cells import Comparison
from engine.cli import main
from engine.data.preparation import Preparation
from engine.reporting.conclusion import conclusion_of
from engine.reporting.exports.content import Report
from engine.reporting.exports.spec_file import write_spec_file
from tests.app.conftest import own_main, own_store  # noqa: F401
from tests.app.running import App
from tests.app.test_saved import become, in_dialog  # noqa: F401
from tests.reporting.exports import reports
from tests.whole.business import draw


@pytest.mark.parametrize("seed", range(40))
def test_the_true_lift_return_and_profit_are_recovered(seed):
    drawn = draw(seed, noise=0.002)

    comparison = Comparison(drawn.panel, drawn.spec)

    assert comparison.status == ("running" if drawn.is_running else "finished")
    assert comparison.analyses.keys() == drawn.truths.keys()
    for name, truth in drawn.truths.items():
        analysis = comparison.analyses[name]
        assert analysis.effect.lift == pytest.approx(truth.lift, abs=0.003), drawn.features
        assert analysis.spend.total == pytest.approx(truth.spend, rel=0.02), drawn.features
        assert analysis.returns.iroas == pytest.approx(truth.iroas, rel=0.06), drawn.features
        assert analysis.returns.profit == pytest.approx(truth.profit, abs=0.1 * abs(truth.spend))
        wrong = "did not pay" if truth.profit > 0 else "paid"
        assert analysis.returns.payback != wrong


@pytest.mark.parametrize("seed", range(40))
def test_the_advice_never_backs_what_loses_money_or_is_still_running(seed):
    drawn = draw(seed, noise=0.002)
    comparison = Comparison(drawn.panel, drawn.spec)

    conclusion = conclusion_of(comparison)

    said = " ".join([conclusion.banner.badge, conclusion.banner.sentence, *conclusion.advice])
    if drawn.is_running:
        assert "Running" in conclusion.banner.badge
        assert not any(word in said for word in ("Winner", "Widen", "Keep ", "Do not repeat"))
    elif max(truth.profit for truth in drawn.truths.values()) < 0:
        assert "Widen" not in said
    if winner := comparison.winner():
        assert drawn.truths[winner].profit > 0


EVERYTHING = dict.fromkeys(("cells", "starts", "pauses", "cooldown", "left_out", "running"), True)


@pytest.mark.usefixtures("become")
@pytest.mark.parametrize(
    ("seed", "forced"),
    [
        (0, EVERYTHING),
        (1, {"cells": True, "running": False}),
        (2, {"cut": True, "cells": False}),
        (3, {}),
    ],
)
def test_every_surface_gives_the_same_conclusion(seed, forced, tmp_path, monkeypatch, capsys):
    drawn = draw(seed, **forced, missing=False)
    first, *rest = (drawn.panel.wide(name).stack().rename(name) for name in drawn.panel.metrics)
    data, settings = tmp_path / "data.csv", tmp_path / "settings.json"
    first.to_frame().join(rest).to_csv(data) if rest else first.to_csv(data)
    settings.write_text(write_spec_file(drawn.spec, Preparation()))
    report = Report(Comparison(drawn.panel, drawn.spec))
    banner = report.conclusion.banner
    told = banner.badge, banner.sentence, report.conclusion.decision

    texts = {
        kind: reports.text_of(reports.file_of(report, kind), kind)
        for kind in (".html", ".xlsx", ".csv")
    }
    texts["page 1"] = reports.pdf_pages(reports.file_of(report, ".pdf"))[0]
    monkeypatch.setattr(sys, "argv", ["liftlens", "analyze", str(data), "--spec", str(settings)])
    with pytest.raises(SystemExit):
        main()
    texts["command line"] = capsys.readouterr().out
    app = App().upload_file(data).upload_file(settings).go("results")
    texts["Results"] = app.text
    card = in_dialog(app, "Save", "Save to my tests").go("saved").text

    assert [
        (name, it) for name, text in texts.items() if (it := reports.lacking(text, *told))
    ] == []
    assert reports.lacking(card, banner.badge, report.conclusion.decision) == []
