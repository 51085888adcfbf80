"""The settings that guard the app: none that is malformed lets more people or more data in."""

import os
import time

import pytest
import streamlit as st
from streamlit import config
from streamlit.runtime.secrets import Secrets

from engine import InputError
from engine.hosting import allowed
from tests.app.running import App
from tests.app.secrets_examples import BAD_FILES, SECRET, auth_section
from ui.server import access

AUTH = auth_section()
GOOGLE = "https://accounts.google.com"
ENTRA = "https://login.microsoftonline.com/tenant/v2.0"


@pytest.fixture(autouse=True)
def secrets_file(tmp_path, monkeypatch):
    monkeypatch.setattr(st.secrets, "_secrets", None)
    monkeypatch.setattr(Secrets, "_maybe_install_file_watchers", lambda _: None)
    # Streamlit copies secrets into the environment.
    monkeypatch.setattr(os, "environ", dict(os.environ))
    before, file = config.get_option("secrets.files"), tmp_path / "secrets.toml"
    config.set_option("secrets.files", [str(tmp_path / "home.toml"), str(file)])
    yield file
    config.set_option("secrets.files", before)


@pytest.mark.parametrize(("content", "problem"), BAD_FILES.values(), ids=BAD_FILES)
def test_a_bad_file_closes_the_app_and_is_not_quoted(secrets_file, content, problem):
    secrets_file.write_bytes(content)

    app = App()

    assert "LiftLens is closed" in app.text
    assert problem in app.text
    assert SECRET not in app.text
    assert not app.test.button


@pytest.mark.parametrize("content", [None, "", 'api_key = "x"\n[gcp]\nclient_id = "x"'])
def test_without_sign_in_settings_the_app_is_open(secrets_file, content):
    if content is not None:
        secrets_file.write_text(content)
    os.environ["LIFTLENS_DATABASE_USER"] = "not ours"

    assert access.current() == access.Access()


def test_a_good_file_does_not_excuse_a_bad_one(secrets_file):
    secrets_file.write_text('name = "fine"')
    secrets_file.with_name("home.toml").write_text("[auth")

    with pytest.raises(InputError, match=r"home\.toml is not valid TOML"):
        access.current()


def test_a_folder_or_a_dead_link_in_the_files_place_closes_the_app(secrets_file):
    secrets_file.symlink_to(secrets_file.with_name("unmounted"))
    with pytest.raises(InputError, match="leads nowhere"):
        access.current()

    secrets_file.with_name("unmounted").mkdir()
    with pytest.raises(InputError, match="cannot be opened"):
        access.current()


@pytest.mark.parametrize("value", ['"example.com, a@b.org"', '["Example.com", "a@b.org"]'])
@pytest.mark.parametrize("layout", ["{list}\n{auth}", "{auth}{list}", "{auth}[other]\n{list}"])
def test_the_list_is_read_in_both_forms_wherever_it_stands(secrets_file, layout, value):
    secrets_file.write_text(layout.format(auth=AUTH, list=f"LIFTLENS_ALLOWED = {value}"))

    assert access.current() == access.Access((None,), (frozenset({"example.com", "a@b.org"}),))


@pytest.mark.parametrize(
    "value", ['""', '" , "', "[]", '[""]', "true", "5", "{}", '["a", 5]', '"*"']
)
@pytest.mark.parametrize("layout", ["{list}\n{auth}", "{auth}{list}"])
def test_an_empty_or_unreadable_list_admits_no_one(secrets_file, layout, value):
    secrets_file.write_text(layout.format(auth=AUTH, list=f"LIFTLENS_ALLOWED = {value}"))

    with pytest.raises(InputError, match="admits no one"):
        access.current()


def test_an_account_must_be_on_every_list(secrets_file):
    secrets_file.write_text(f'{AUTH}LIFTLENS_ALLOWED = ["a.com", "b.com"]')
    os.environ["LIFTLENS_ALLOWED"] = "b.com c.com"

    refusals = [
        access.current().refusal({"email": f"me@{name}.com", "email_verified": True})
        for name in "abc"
    ]

    assert [refusal is None for refusal in refusals] == [False, True, False]


@pytest.mark.parametrize(
    ("content", "variables", "problem"),
    [
        (AUTH, {"LIFTLENS_ALLOWED": ""}, "admits no one"),
        ("", {"LIFTLENS_ALLOWED": "example.com"}, r"no \[auth\] section"),
        (AUTH, {"LIFTLENS_ALOWED": "example.com"}, "looks like LIFTLENS_ALLOWED"),
        (f'liftlens_allowed = "example.com"\n{AUTH}', {}, "looks like LIFTLENS_ALLOWED"),
        (f'{AUTH}allowed_domains = "example.com"', {}, "looks like LIFTLENS_ALLOWED"),
        ("", {"LIFTLENS_DATABASE_URI": "x"}, "looks like LIFTLENS_DATABASE_URL"),
        (f"{AUTH}LIFTLENS_MAX_SAVE_MB = 1", {}, "above all"),
        ("LIFTLENS_SAVES_PER_HOUR = [1]", {}, "whole number"),
        ('LIFTLENS_PUBLIC_URL = "example.com"', {}, "no web address"),
        ("", {"LIFTLENS_UPLOADS_MB": "1 GB"}, "whole number of megabytes"),
        (AUTH.replace("[auth]", ""), {}, r"section named \[auth\]"),
        (AUTH.replace(SECRET * 6, ""), {}, "needs a text for cookie_secret"),
        ("[auth]", {}, "needs a text for redirect_uri"),
        (AUTH.replace("client_id", "[auth.azure_ad]\nclient_id"), {}, r"Rename it \[auth.azure-ad"),
        (AUTH, {"LIFTLENS_SIGN_IN_HOURS": "0"}, "from 1 to 720"),
        (AUTH, {"LIFTLENS_SIGN_IN_HOUR": "1"}, "looks like LIFTLENS_SIGN_IN_HOURS"),
    ],
)
def test_a_guard_that_would_not_take_effect_closes_the_app(
    secrets_file, content, variables, problem
):
    secrets_file.write_text(content)
    os.environ.update(variables)

    with pytest.raises(InputError, match=problem):
        access.current()


@pytest.mark.parametrize(
    ("hours_ago", "setting", "has_lapsed"),
    [(11, "", False), (13, "", True), (13, "24", False), (2, "1", True), (None, "", True)],
)
def test_a_sign_in_lasts_as_long_as_the_setting_says(hours_ago, setting, has_lapsed):
    os.environ["LIFTLENS_SIGN_IN_HOURS"] = setting
    claims = {"iat": time.time() - 3600 * hours_ago} if hours_ago else {}

    assert access.has_lapsed(claims) == has_lapsed


def test_each_named_provider_gets_a_button(secrets_file):
    secrets_file.write_text(AUTH.replace("client_id", "[auth.okta]\nclient_id"))

    assert [button.label for button in App().test.button] == ["Sign in with Okta"]


@pytest.mark.parametrize(
    ("address", "is_admitted"),
    [
        ("Any@Example.com", True),
        ("kim@example.org", True),
        ("\N{KELVIN SIGN}im@example.org", False),
        ("two@example.org", False),
        ("any@sub.example.com", False),
        ("any@notexample.com", False),
        ("example.com", False),
        (None, False),
    ],
)
def test_the_list_takes_addresses_and_whole_domains(address, is_admitted):
    entries = allowed.parse("@example.com, kim@example.org")

    refusal = allowed.refusal({"email": address, "email_verified": True}, entries)

    assert (refusal is None) == is_admitted


@pytest.mark.parametrize(
    ("claims", "is_admitted"),
    [
        ({}, False),
        ({"email_verified": False}, False),
        ({"email_verified": "false"}, False),
        ({"email_verified": None}, False),
        ({"email_verified": "true"}, True),
        ({"iss": GOOGLE, "email_verified": True, "hd": "example.com"}, True),
        ({"iss": GOOGLE, "email_verified": True}, False),
        ({"iss": GOOGLE, "email_verified": True, "email": "kim@example.org"}, True),
        ({"iss": ENTRA}, False),
        ({"iss": ENTRA, "xms_edov": False}, False),
        ({"iss": ENTRA, "xms_edov": True}, True),
    ],
)
def test_only_an_address_that_its_provider_vouches_for_counts(claims, is_admitted):
    entries = allowed.parse("example.com, kim@example.org")

    refusal = allowed.refusal({"email": "any@example.com", **claims}, entries)

    assert (refusal is None) == is_admitted
