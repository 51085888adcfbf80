"""A setting that is declared reaches the form, the command line and the report."""

import json
import sys

import pytest

import engine
from engine.analysis.cells import Comparison
from engine.cli import main
from engine.cli.flags import flag_of
from engine.reporting.exports.spec_file import read_spec_file
from engine.reporting.text.key_numbers import settings
from engine.reporting.text.settings import setting_text
from engine.settings import declared
from engine.spec import AnalysisSettings
from tests.app.conftest import own_main, own_store  # noqa: F401
from tests.app.running import App
from tests.support import INPUTS

# A new setting fails here until it is given a value.
FLAGS = {
    "outcome": "orders",
    "alpha": "0.2",
    "alternative": "greater",
    "controls": [
        "Atlanta",
        "Boston",
        "Chicago",
        "Dallas",
        "Miami",
        "Seattle",
        "Phoenix",
        "Detroit",
    ],
    "buffer_km": "75",
    "exclude_periods": ["2025-03-03"],
    "history_start": "2025-02-03",
    "end": "2025-07-01",
    "planned_end": "2025-07-20",
    "pauses": ["2025-06-16"],
    "cooldown": "3",
    "exclude": ["Houston"],
    "keep_totals": None,
    "kind": "holdout",
    "channel": "Radio",
    "spend_is_planned": None,
    "reported": "900",
    "unit_value": "31",
    "currency": "£",
}
OWN = ["--method", "nearest", "--option", "n_controls=7", "--spend", "9000"]


def run(monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", ["liftlens", "analyze", *map(str, arguments)])
    with pytest.raises(SystemExit) as stop:
        main()
    assert stop.value.code == 0


def shown_on(app):
    values = (getattr(each, "value", None) for each in app.test.main if hasattr(each, "label"))
    return {
        str(part) for value in values for part in (value if isinstance(value, list) else [value])
    }


def test_each_setting_reaches_the_command_line_the_report_and_the_form(tmp_path, monkeypatch):
    panel, data, saved = engine.sample_panel(), tmp_path / "data.csv", tmp_path / "settings.json"
    first, *rest = (panel.wide(metric).stack().rename(metric) for metric in panel.metrics)
    first.to_frame().join(rest).to_csv(data)
    arguments = ["--test", "Denver", "--start", "2025-06-09", "--report", saved, *OWN]
    for name, setting in declared(AnalysisSettings).items():
        given = () if setting.kind == "own" else FLAGS[name]
        for value in [given] if isinstance(given, str | None) else given:
            arguments += filter(None, [flag_of(name, setting), value])

    run(monkeypatch, data, *arguments)

    spec, _ = read_spec_file(saved.read_bytes())
    rows = dict(settings(Comparison(panel, spec)))
    app = App().upload_file(data).upload_file(saved).go("test")
    labels, shown = {getattr(each, "label", "") for each in app.test.main}, shown_on(app)
    for name, setting in declared(AnalysisSettings).items():
        value = getattr(spec, name)
        assert value != AnalysisSettings.model_fields[name].get_default(call_default_factory=True)
        assert setting_text(name, value, "day") in rows[setting.named("day")], name
        if setting.place != "main":
            assert setting.asked("day") in labels, name
        if name not in ("end", "options"):
            parts = value if isinstance(value, tuple) else [value]
            assert all(
                {str(it), f"{it:g}" if isinstance(it, float) else ""} & shown for it in parts
            ), name
    assert "7" in shown


def test_the_pause_between_two_marked_flights_is_found(monkeypatch, capsys):
    file = INPUTS / "guesses" / "marked_two_flights.csv"
    run(monkeypatch, file, "--marked", "treated=1", "--outcome", "orders", "--json")
    assert json.loads(capsys.readouterr().out)["lift"] == pytest.approx(0.2, abs=0.02)

    app = App().upload_file(file).go("test").click("Use this group")
    assert len(app.widget("Days in which the campaign paused").value) == 21
