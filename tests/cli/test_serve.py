import os
import runpy

import pytest
from streamlit import config
from typer.testing import CliRunner

from engine import InputError
from engine.cli import app
from engine.cli.streamlit_config import operator_overrides
from tests.support import ROOT

BUNDLED = (ROOT / ".streamlit" / "config.toml").read_text("utf-8")


@pytest.fixture(autouse=True)
def write_config(tmp_path, monkeypatch):
    """Writes the operator's file in "home" or in "work", the folder that the app starts from."""
    for place in ("home", "work"):
        (tmp_path / place / ".streamlit").mkdir(parents=True)
    monkeypatch.setattr(os, "environ", {**os.environ, "HOME": str(tmp_path / "home")})
    monkeypatch.setattr(runpy, "run_module", lambda *_, **__: pytest.fail("the server started"))
    monkeypatch.chdir(tmp_path / "work")
    return lambda place, text: (tmp_path / place / ".streamlit" / "config.toml").write_text(text)


def test_every_setting_of_the_app_can_be_overridden_by_a_variable_that_streamlit_reads(
    write_config,
):
    write_config("work", BUNDLED)
    read_by_streamlit = {option.env_var for option in config.get_config_options().values()}

    overrides = operator_overrides(ROOT)

    assert len(overrides) == BUNDLED.count(" = ")
    assert set(overrides) <= read_by_streamlit


def test_the_working_folder_wins_over_home_and_home_over_the_app(write_config, monkeypatch):
    write_config("home", '[client]\ntoolbarMode = "minimal"\n[theme]\nprimaryColor = "red"')
    write_config("work", '[client]\ntoolbarMode = "auto"\n[theme.dark]\nprimaryColor = "pink"')

    assert operator_overrides(ROOT) == {
        "STREAMLIT_CLIENT_TOOLBAR_MODE": "auto",
        "STREAMLIT_THEME_LIGHT_PRIMARY_COLOR": "red",
        "STREAMLIT_THEME_DARK_PRIMARY_COLOR": "pink",
    }
    monkeypatch.chdir(ROOT)
    assert operator_overrides(ROOT)["STREAMLIT_CLIENT_TOOLBAR_MODE"] == "minimal"


@pytest.mark.parametrize(
    ("arguments", "settings", "problem"),
    [
        (["--host", ""], "", "--host is empty"),
        (["--public-url", "https://"], "", "no web address"),
        (["--local-sources", "--host", "0.0.0.0"], "", "other computers can connect"),
        (["--local-sources"], '[server]\naddress = "0.0.0.0"', "other computers can connect"),
        (["--local-sources", "--public-url", "https://example.com"], "", "a public URL"),
        ([], "[server]\nmaxUploadSize = 10 MB", "config.toml cannot be read"),
    ],
)
def test_a_malformed_setting_stops_the_start(write_config, arguments, settings, problem):
    write_config("work", settings)

    with pytest.raises(InputError, match=problem):
        CliRunner().invoke(app, arguments, catch_exceptions=False)
