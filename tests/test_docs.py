"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import sys

import pytest

import engine
from engine.cli import main
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [line for line in lines if re.match(r"liftlens \w+ sales\.csv", line)]


def pages_with(examples):
    having = [page for page in PAGES if examples(page)]
    return pytest.mark.parametrize("page", having, ids=lambda page: page.name)


@pytest.fixture
def beside_sales_csv(tmp_path, monkeypatch):
    """The examples' sales.csv is the sample."""
    panel = engine.sample_panel()
    first, *rest = (panel.wide(metric).stack().rename(metric) for metric in panel.metrics)
    first.to_frame().join(rest).rename_axis(["date", "market"]).to_csv(tmp_path / "sales.csv")
    monkeypatch.chdir(tmp_path)


@pages_with(lambda page: blocks(page, "python"))
@pytest.mark.usefixtures("beside_sales_csv")
def test_python_examples_run(page):
    names = {}
    for example in blocks(page, "python"):
        exec(example, names)

    assert names.get("liftlens", names.get("engine")).analyze is engine.analyze


@pages_with(commands)
@pytest.mark.usefixtures("beside_sales_csv")
def test_commands_run(page, monkeypatch):
    for command in commands(page):
        monkeypatch.setattr(sys, "argv", shlex.split(command, comments=True))
        with pytest.raises(SystemExit) as stop:
            main()
        assert stop.value.code == 0, command


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))

    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_manual_names_all_that_is_public():
    manual = (ROOT / "docs" / "api.md").read_text("utf-8")

    assert [name for name in engine.__all__ if f"`{name}" not in manual] == []
