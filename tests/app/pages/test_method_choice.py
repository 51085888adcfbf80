import pytest

from tests.app.running import App
from tests.methods.test_covariates import DAYS, MARKETS, N_PRE, export, promoted


@pytest.fixture
def app():
    app = App().upload("sales.csv", export(promoted()).to_csv(index=False).encode())
    return app.describe(list(MARKETS[:3]), DAYS[N_PRE].date())


def test_a_covariate_that_the_campaign_could_move_is_warned_of(app):
    assert "Nearest" not in app.widget("Method").options
    assert "The campaign could move" not in app.set("Covariates", ["promo"]).text
    assert "The campaign could move visits." in app.set("Covariates", ["promo", "visits"]).text


def test_the_newer_analysis_is_one_click_from_the_earlier(app):
    app.set("Learn from the placebos and last year", False).set("Tails", "ranks").go("results")
    assert "as in an earlier release" in app.text
    assert "as in an earlier release" not in app.click("Use the newer analysis").text
    assert app.go("test").widget("Tails").value == "smooth"
