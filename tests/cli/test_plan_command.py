import json

import pytest
from typer.testing import CliRunner

import engine
from engine import InputError
from engine.cli import app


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
    for words in ("Cut spend in 2 markets", "Cell radio: m02.", "Cutting €10.00", "too little"):
        assert words in printed


@pytest.mark.parametrize(
    ("flags", "message"), [("--size 2", "Give --duration"), ("--duration 7", "Give one of --size")]
)
def test_a_missing_flag_is_named(file, flags, message):
    with pytest.raises(InputError, match=message):
        run(file, flags)
