import json
import zipfile

import pandas as pd
import pytest
from typer.testing import CliRunner

import engine
from engine import InputError
from engine.cli import app
from tests.support import panel_of, simulated_values


@pytest.fixture(scope="module")
def file(panel, tmp_path_factory):
    path = tmp_path_factory.mktemp("plan") / "sales.csv"
    panel.wide("sales").to_csv(path)
    return path


def run(file, flags):
    return (
        CliRunner().invoke(app, ["plan", str(file), *flags.split()], catch_exceptions=False).stdout
    )


def test_json_holds_the_engines_designs(file):
    printed = json.loads(run(file, "--size 2 --duration 7 --must-test m04 --designs 3 --json"))
    asked = {"sizes": 2, "durations": 7, "must_test": "m04", "n_designs": 3}
    designs = engine.plan(engine.read_panel(file), outcome="value", **asked)
    assert [
        (tuple(each["markets"]), each["detectable_lift"]) for each in printed["designs"]
    ] == list(zip(designs["markets"], designs["detectable_lift"], strict=True))


def test_given_cells_are_scored_in_words(file):
    flags = "--cell tv=m01 --cell radio=m02 --duration 7 --cut --return-on-spend 2 --budget 10"
    printed = run(file, f"{flags} --currency €")
    for words in ("Cut spend in 2 markets", "Cell radio: m02.", "Cutting €10.00", "too small"):
        assert words in printed


@pytest.mark.parametrize(
    ("flags", "message"), [("--size 2", "Give --duration"), ("--duration 7", "Give one of --size")]
)
def test_a_missing_flag_is_named(file, flags, message):
    with pytest.raises(InputError, match=message):
        run(file, flags)


def test_a_share_is_enough_to_search_and_the_new_flags_reach_the_engine(file):
    flags = "--max-share 0.1 --duration 7 --designs 2 --kind go-dark --alternative less --json"
    asked = {"max_share": 0.1, "n_designs": 2, "spend_change": "go-dark", "alternative": "less"}
    designs = engine.plan(engine.read_panel(file), outcome="value", durations=7, **asked)
    lifts = [each["detectable_lift"] for each in json.loads(run(file, flags))["designs"]]
    assert lifts == list(designs["detectable_lift"])
    assert max(lifts) < 0


def test_too_small_a_budget_is_an_error(file):
    with pytest.raises(InputError, match="would be enough for 80%"):
        run(file, "--budget 1 --return-on-spend 2 --duration 7 --designs 2")


def test_the_brief_is_written_with_its_dates(file, tmp_path):
    briefs = " ".join(f"--brief {tmp_path}/brief.{kind}" for kind in ("html", "xlsx", "json"))
    run(file, f"--test m01 --duration 14 --kind holdout --first-period 2024-05-06 {briefs}")
    sentence = "Run the new campaign in m01 from 2024-05-06 to 2024-05-19."
    assert sentence in (tmp_path / "brief.html").read_text()
    assert pd.read_excel(tmp_path / "brief.xlsx", engine="calamine").iloc[1, 1] == sentence
    assert json.loads((tmp_path / "brief.json").read_text())["first_period"] == "2024-05-06"
    with pytest.raises(InputError, match="End its name in"):
        run(file, "--test m01 --duration 14 --brief brief.pdf")


def test_a_channel_is_planned_for_its_dates_and_its_files_are_written(tmp_path):
    data, files = tmp_path / "sales.csv", tmp_path / "places.zip"
    revenue = panel_of(revenue=simulated_values()).wide("revenue").stack()
    pd.DataFrame({"revenue": revenue, "tv_spend": revenue / 20}).to_csv(data)
    flags = "--outcome revenue --duration 7 --designs 2 --planned-start 2024-05-06"
    printed = run(
        data, f"{flags} --spend tv_spend --level 0 --level 2 --unit-value 0.5 --brief {files}"
    )

    for words in ("Switch TV off in", "break-even (2.00)", "Sales at risk: ", "2024-05-06, is in"):
        assert words in printed
    assert "2-doubled/test-campaign-include.txt" in zipfile.ZipFile(files).namelist()
    assert "the cheapest that finds your lift" in run(data, f"{flags} --expected-lift 0.05")
