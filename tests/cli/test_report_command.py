"""`liftlens analyze --report`."""

import json
import shutil

import pytest
from typer.testing import CliRunner

from engine import InputError
from engine.cli import app
from tests.reporting.exports.reports import lacking, text_of
from tests.support import INPUTS

TEST = ("--test", "=1+1", "--start", "2025-02-10")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copy(INPUTS / "markup_in_names.csv", tmp_path / "sales.csv")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def analyze(*arguments, file="sales.csv"):
    return CliRunner().invoke(app, ["analyze", file, *arguments], catch_exceptions=False).stdout


def test_each_extension_gives_its_format_and_json_output_stays_pure(folder):
    names = ["a.PDF", "a.html", "a.xlsx", "a.csv"]

    printed = analyze(*TEST, "--json", *(f"--report={name}" for name in names))

    assert printed == analyze(*TEST, "--json")
    for path in (folder / name for name in names):
        with path.open("rb") as file:
            text = text_of(file, path.suffix.lower())
        assert not lacking(text, "=1+1", f"{json.loads(printed)['p_value']:.3f}")


def test_the_settings_file_repeats_the_analysis(folder):
    first = analyze(*TEST, "--alpha", "0.2", "--gaps", "zero", "--report", "s.json", "--json")

    # The file holds the method's permanent name.
    assert analyze("--spec", "s.json", "--json") == first.replace("recommended", "adaptive", 1)
    assert json.loads((folder / "s.json").read_text())["data"] == {"read": {"gaps": "zero"}}


@pytest.mark.parametrize(
    ("path", "message"), [("a.docx", r"End it in \.pdf, "), ("nowhere/a.pdf", "no folder nowhere")]
)
def test_a_bad_name_is_refused_before_the_data_is_read(path, message):
    with pytest.raises(InputError, match=message):
        analyze(*TEST, "--report", "good.pdf", "--report", path, file="missing.csv")


def test_a_path_that_cannot_be_written_is_an_input_error(folder):
    (folder / "taken.csv").mkdir()

    with pytest.raises(InputError, match=r"taken\.csv cannot be written"):
        analyze(*TEST, "--report", "taken.csv")


@pytest.mark.parametrize("name", ["sales.csv", "alias.csv", "groups.csv"])
def test_a_report_never_replaces_the_data(folder, name):
    (folder / "alias.csv").symlink_to("sales.csv")
    (folder / "groups.csv").write_text("unit,market\n")
    before = (folder / name).read_bytes()

    with pytest.raises(InputError, match="would replace the data"):
        analyze(*TEST, "--groups", "groups.csv", "--report", name)

    assert (folder / name).read_bytes() == before
