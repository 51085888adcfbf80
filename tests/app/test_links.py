import pytest

import engine
from engine.analysis.analysis import Analysis
from engine.data.preparation import Preparation
from engine.data.sample import SAMPLE
from engine.reporting.exports.headline import headline_for
from engine.spec import Cell
from engine.store import open_store
from tests.app.running import App
from ui.session import links

SAMPLE_LIFT = Analysis(engine.sample_panel(), SAMPLE.spec).effect.lift
CELLS = (Cell(name="TV", markets=["Denver"], spend=-5), Cell(name="Web", markets=["Boise"]))


def share(spec=SAMPLE.spec, *, stored_spec=None, **stored):
    panel = engine.sample_panel()
    headline = headline_for(panel, spec, Preparation())
    for result in headline["results"].values():
        result.update(stored)
    saving = {"owner": "someone else", "title": "Summer", "comment": "", "headline": headline}
    return open_store().save(panel=panel, spec=stored_spec or spec, **saving)


@pytest.mark.parametrize("spec", [SAMPLE.spec, SAMPLE.spec.replace(test=(), cells=CELLS)])
def test_looking_at_a_link_changes_nothing(spec):
    app = App(share(spec))

    for page in ("test", "controls", "results"):
        assert "private copy" not in app.go(page).text
    assert "Summer" in app.text
    assert "As saved" not in app.text


def test_figures_that_a_later_version_would_change_are_shown_both_ways():
    app = App(share(lift=0.5)).go("results")

    assert "computes other figures" in app.text
    assert "+50.0%" in app.text
    assert f"{SAMPLE_LIFT:+.1%}" in app.text


def test_a_link_that_can_no_longer_be_computed_still_shows_its_figures():
    app = App(share(stored_spec=SAMPLE.spec.replace(start="2025-01-07"))).go("results")

    assert "cannot repeat the analysis" in app.text
    assert f"{SAMPLE_LIFT:+.1%}" in app.text


@pytest.mark.parametrize("link", ["0" * 32, "nonsense", "' or 1=1 --"])
def test_an_unknown_link_gets_a_friendly_page(link):
    assert "This link leads nowhere" in App(link).text


def test_nobody_lists_anothers_links():
    assert "You have saved no test yet" in App(share()).go("saved").text


def test_a_store_that_is_down_leaves_the_result_on_screen(monkeypatch, tmp_path):
    monkeypatch.setenv("LIFTLENS_DATABASE_URL", f"sqlite:///{tmp_path}")
    app = App().click("Try the sample").go("results").click("Share")
    app.widget("Share").click()
    next(button for button in app.test.button if button.label == "Create the link").click()

    shown = " ".join(element.proto.body for element in app.run().test.get("html"))

    assert 'role="alert"' in shown
    assert "The test raised revenue" in shown


def test_a_public_address_starts_every_link(monkeypatch):
    assert links.is_local_only()

    monkeypatch.setenv("LIFTLENS_PUBLIC_URL", "https://example.com/lift/")

    assert links.address_of("abc") == "https://example.com/lift/results?link=abc"
    assert not links.is_local_only()
