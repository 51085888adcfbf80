import json
import subprocess
import sys

import pandas as pd
import pytest

import engine
from engine.api.result import spec_of
from engine.cli import main
from engine.data.preparation import Preparation
from engine.data.reading.options import ReadOptions
from engine.reporting.exports.spec_file import write_spec_file
from tests.support import INPUTS, ROOT, panel_of, simulated_values

TEST = ["--test", "m03", "--test", "M11", "--start", "2024-03-25"]


@pytest.fixture
def run(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["liftlens", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def file(tmp_path):
    values = simulated_values(noise=0.01)
    values[[3, 11], 84:] *= 1.2
    panel_of(sales=values).wide("sales").to_csv(tmp_path / "sales.csv")
    return tmp_path / "sales.csv"


def test_json_equals_the_summary(run, file):
    options = ["--method", "geolift", "--option", "ridge=true", "--option", "permutations=block"]

    status, out, _ = run("analyze", file, *TEST, *options, "--spend", "-500", "--json")

    expected = engine.analyze(
        engine.read_panel(file),
        outcome="value",
        test=["m03", "m11"],
        start="2024-03-25",
        method="geolift",
        ridge=True,
        permutations="block",
        spend=-500,
    ).summary()
    assert (status, json.loads(out)) == (0, {**expected, "notes": []})


def test_words_come_first(run, file):
    assert "The test raised value by 19.7%" in run("analyze", file, *TEST)[1]


def test_cells_are_compared(run, file):
    cells = ["--cell", "tv=m03", "--cell", "tv=m11", "--cell", "web=m05", "--start", "2024-03-25"]

    assert "The cell tv won" in run("analyze", file, *cells)[1]
    assert json.loads(run("analyze", file, *cells, "--json")[1])["winner"] == "tv"


def test_a_settings_file_repeats_the_analysis_and_how_the_data_was_prepared(run, file, tmp_path):
    spec = spec_of({"outcome": "value", "test": ["m03", "m11"], "start": "2024-03-25"})
    weekly = Preparation(read=ReadOptions(gaps="zero"), week_starts_on=0)
    (settings := tmp_path / "settings.json").write_text(write_spec_file(spec, weekly))

    assert "over 2 weeks" in run("analyze", file, "--spec", settings)[1]
    assert "Mystique" in run("analyze", file, "--spec", settings, "--method", "mystique")[1]


def test_the_test_group_comes_from_its_column(run, shared_data):
    google = [shared_data / "google_geo_experiment.csv", "--outcome", "response", "--marked"]

    assert "50 markets · 2015-02-16 to 2015-03-15" in run("analyze", *google, "assignment=1")[1]
    assert "Give assignment=1" in run("analyze", *google, "group=1")[2]


def test_a_question_names_the_flag_that_answers_it(run):
    conflicting = INPUTS / "conflicting_rows.csv"

    assert "Give --read repeats=sum or --read repeats=mean" in run("check", conflicting)[2]
    assert run("check", conflicting, "--read", "repeats=sum")[0] == 0


def test_check_prints_how_a_file_was_read(run):
    assert "UTF-16" in run("check", INPUTS / "ads_report.csv")[1]
    assert len(json.loads(run("check", INPUTS / "ads_report.csv", "--json")[1])["periods"]) == 21


def test_check_reconciles_the_file_with_the_panel(run):
    file = INPUTS / "missing_days.csv"
    in_file = pd.read_csv(file)["revenue"].sum()
    report = json.loads(run("check", file, "--json")[1])
    own = report["reconciliation"]["revenue"]

    assert own["in_file"] == pytest.approx(in_file)
    assert own["in_panel"] == pytest.approx(in_file + own["filled_in"][0]["amount"])
    assert own["left_out"] == own["totals_and_duplicates"] == []
    assert f"{in_file:,.2f}" in (printed := run("check", file)[1])
    assert report["warnings"][0] in printed


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--test", "m3x", "--start", "2024-03-25"], 'no market named "m3x"'),
        (["--test", "m03"], "Give --start"),
        ([*TEST, "--option", "ridge"], "NAME=VALUE"),
        ([*TEST, "--spec", "missing.json"], "missing.json cannot be read"),
        ([*TEST, "--spec", INPUTS / "clean.csv"], "not a JSON object"),
        ([*TEST, "--gaps", "guess"], "gaps cannot be 'guess'"),
    ],
)
def test_bad_input_is_one_message_and_status_2(run, file, arguments, message):
    status, out, err = run("analyze", file, *arguments)

    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_importing_the_engine_loads_nothing_heavy():
    heavy = {"cvxpy", "matplotlib", "plotly", "sklearn", "sqlalchemy", "streamlit"}
    code = f"import sys, engine; print(sorted({heavy!r} & set(sys.modules)))"

    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == "[]\n"


def test_a_calibration_is_csv_with_its_remarks_apart(run, file):
    flags = ["--spend", "1600", "--calibration", "pymc-marketing"]

    status, out, err = run("analyze", file, *TEST, *flags, "--channel", "tv")

    header, row = out.splitlines()
    assert (status, header) == (0, "channel,x,delta_x,delta_y,sigma")
    assert row.startswith("tv,0.0,100.0,")
    assert "off before the test" in err
    status, _, err = run("analyze", file, *TEST, *flags)
    assert (status, "--channel" in err) == (2, True)


def test_each_cell_calibrates_the_channel_of_its_name(run, file):
    cells = ["--cell", "tv=m03", "--cell", "radio=m11", "--start", "2024-03-25", "--spend", "9"]

    _, out, _ = run("analyze", file, *cells, "--calibration", "robyn", "--json")

    assert [row["channel"] for row in json.loads(out)] == ["tv", "radio"]


def test_a_settings_file_of_the_first_release_gives_the_figures_that_it_gave(run, tmp_path):
    """The settings and the figures were written by version 1.0.0, whose default was Nearest."""
    values = simulated_values()
    values[[3, 11], 84:] *= 1.05
    panel_of(sales=values).wide("sales").round(2).to_csv(tmp_path / "sales.csv")
    (tmp_path / "settings.json").write_text(
        '{"outcome": "value", "test": ["m03", "m11"], "cells": [], "start": "2024-03-25", '
        '"end": null, "method": "recommended", "alpha": 0.1, "alternative": "two-sided", '
        '"exclude": [], "exclude_periods": [], "history_start": null, "cooldown": 0, '
        '"spend": null, "unit_value": null, "currency": "", "options": {}}'
    )
    _, out, _ = run(
        "analyze", tmp_path / "sales.csv", "--spec", tmp_path / "settings.json", "--json"
    )
    summary = json.loads(out)
    assert summary["estimator"] == "nearest"
    assert [summary["att"], *summary["att_interval"], summary["p_value"]] == pytest.approx(
        [85.5002267, 59.9322819, 111.0681714, 1 / 29]
    )
