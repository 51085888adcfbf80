"""Who may read a source."""

import os
import tomllib

import pytest

from engine import InputError
from engine.hosting import single_user
from engine.hosting.access import access_from
from engine.sources.catalog import Catalog
from tests.app.secrets_examples import auth_section

ENTRY = 'url = "postgresql://reader:hunter2@127.0.0.1/shop"\nquery = "select 1"\n'
SOURCES = f'[sources.all]\n{ENTRY}[sources.own]\n{ENTRY}allowed = ["ann@example.com", "x.org"]\n'
LIST = 'LIFTLENS_ALLOWED = "example.com"\n'
DIRECT = {"Host": "localhost:8501", "Origin": "http://localhost:8501"}


def catalog(text, admits_single_user=False):
    secrets = tomllib.loads(text)
    return Catalog(secrets, access_from(secrets), admits_single_user=admits_single_user)


def account(email, verified=True):
    return {"email": email, "email_verified": verified}


@pytest.mark.parametrize(
    ("settings", "claims", "opened"),
    [
        (LIST + auth_section(), account("ann@example.com"), ["all", "own"]),
        (LIST + auth_section(), account("bob@example.com"), ["all"]),
        (LIST + auth_section(), account("ann@example.com", verified=False), []),
        (LIST + auth_section(), account("eve@x.org"), []),
        (LIST + auth_section(), None, []),
        (auth_section(), account("ann@example.com"), ["own"]),
        (auth_section(), account("bob@example.com"), []),
        ("", account("ann@example.com"), []),
        ("", None, ["all", "own"]),
    ],
)
def test_a_source_is_open_to_its_list_or_else_to_the_apps(settings, claims, opened):
    assert catalog(settings + SOURCES, admits_single_user=True).open_to(claims) == opened


def test_without_sign_in_or_the_flag_no_source_is_open():
    with pytest.raises(InputError, match="--local-sources"):
        catalog(SOURCES).open("all", None)


@pytest.mark.parametrize(
    "entry",
    [
        'url = "hunter2"',
        'url = 5\nquery = "hunter2"',
        f'{ENTRY}alowed = ["ann@example.com"]',
        f"{ENTRY}allowed = []",
        f'{ENTRY}allowed = "*"',
        f"{ENTRY}timeout = 0",
        f"{ENTRY}timeout = nan",
        f'{ENTRY}timeout = "hunter2"',
        f'{ENTRY}timezone = "../hunter2"',
        f'{ENTRY}connect_args = "hunter2"',
    ],
)
def test_a_malformed_entry_closes_its_own_source_and_no_other(entry):
    sources = catalog(f"{LIST}{auth_section()}{SOURCES}[sources.bad]\n{entry}")

    (fault,) = sources.faults()

    assert sources.open_to(account("ann@example.com")) == ["all", "own"]
    assert 'The source "bad" is closed' in fault
    assert "hunter2" not in fault


@pytest.mark.parametrize(
    ("host", "headers"),
    [
        ("0.0.0.0", DIRECT),
        (None, DIRECT),
        ("127.0.0.1", {**DIRECT, "X-Forwarded-Proto": "http"}),
        ("127.0.0.1", {**DIRECT, "X-Forwarded-For": "127.0.0.1"}),
        ("127.0.0.1", {**DIRECT, "Forwarded": "for=127.0.0.1"}),
        ("127.0.0.1", {**DIRECT, "Host": "liftlens.example.com"}),
        ("127.0.0.1", {**DIRECT, "Origin": "https://liftlens.example.com"}),
        ("127.0.0.1", {}),
    ],
)
def test_a_single_user_opts_in_and_any_sign_of_others_outweighs_that(host, headers):
    assert not single_user.is_single_user("127.0.0.1", DIRECT)

    single_user.opt_in("127.0.0.1")

    assert single_user.is_single_user("127.0.0.1", DIRECT)
    assert not single_user.is_single_user(host, headers)
    os.environ["LIFTLENS_PUBLIC_URL"] = "https://example.com"
    assert not single_user.is_single_user("127.0.0.1", DIRECT)
