import json
import shutil

import pytest
from typer.testing import CliRunner

from engine.cli import app
from tests.support import INPUTS

TEST = ("analyze", "sales.csv", "--test", "=1+1", "--start", "2025-02-10")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copy(INPUTS / "markup_in_names.csv", tmp_path / "sales.csv")
    monkeypatch.chdir(tmp_path)


def run(*arguments, charset="utf-8"):
    return CliRunner(charset).invoke(app, [*TEST, *arguments], catch_exceptions=False)


def test_a_margin_may_be_a_percentage():
    typed, plain = (run("--spend=900", f"--unit-value={value}", "--json") for value in ("40%", 0.4))

    assert json.loads(typed.stdout) == json.loads(plain.stdout)
    assert "Read 40% as 0.4." in typed.stderr
    assert "Read" not in plain.stderr
    assert '"much" is not an amount' in run("--unit-value=much").stderr


def test_a_minus_survives_the_code_page_of_redirected_output_on_windows():
    printed = run("--spend=900000", "--unit-value=0.4").stdout

    assert "−" in printed
    assert run("--spend=900000", "--unit-value=0.4", charset="cp1252").stdout == printed.replace(
        "−", "-"
    )


@pytest.mark.parametrize(
    ("typed", "spend", "said"),
    [("1,5k", 1500, "as 1,500"), ("-2.838,27", -2838.27, "as -2,838.27"), ("1.500", 1.5, "as 1.5")],
)
def test_a_spend_is_read_as_typed_and_a_plain_number_as_ever(typed, spend, said):
    done = run(f"--spend={typed}", "--json")

    assert json.loads(done.stdout)["spend"] == spend
    assert said in done.stderr
