"""Sign-in through a local OpenID Connect provider."""

import time
import uuid

import pytest
from oidc_provider_mock import User, run_server_in_thread

from tests.app.secrets_examples import BAD_FILES, SECRET, auth_section
from tests.browser.driving import Server
from tests.browser.hosting.services import nginx, sign_in

ALLOWED, REFUSED, UNCONFIRMED = "allowed@example.com", "refused@example.org", "new@example.com"
IN_MANY_GROUPS, LONG_AGO = "groups@example.com", "yesterday@example.com"
GROUPS = [str(uuid.uuid5(uuid.NAMESPACE_OID, str(number))) for number in range(150)]
USERS = [
    User(
        sub=LONG_AGO,
        claims={"email": LONG_AGO, "email_verified": True, "iat": int(time.time()) - 13 * 3600},
    ),
    User(
        sub=IN_MANY_GROUPS,
        claims={"email": IN_MANY_GROUPS, "email_verified": True, "groups": GROUPS},
    ),
    User(sub=ALLOWED, claims={"email": ALLOWED, "email_verified": True}),
    User(sub=REFUSED, claims={"email": REFUSED, "email_verified": True}),
    User(sub=UNCONFIRMED, claims={"email": UNCONFIRMED}),
]


@pytest.fixture
def secrets_file(tmp_path):
    (tmp_path / ".streamlit").mkdir()
    return tmp_path / ".streamlit" / "secrets.toml"


@pytest.fixture
def good_secrets(browser):
    """Gives the text of a file that signs in the visitors of an address."""
    with run_server_in_thread(user_claims=USERS) as provider:
        issuer = f"http://127.0.0.1:{provider.server_port}"
        yield lambda url: auth_section(url, issuer) + 'LIFTLENS_ALLOWED = ["example.com"]'


@pytest.fixture
def guarded(secrets_file, good_secrets, tmp_path):
    server = Server(tmp_path)
    secrets_file.write_text(good_secrets(server.url))
    with server:
        yield server


def test_every_page_and_link_needs_an_allowed_account(guarded, secrets_file, visit):
    sender = visit(f"{guarded.url}/saved")
    sign_in(sender, ALLOWED)
    sender.click("Try the sample")
    link = sender.share("Behind the sign-in")

    for address, reason in [(REFUSED, "not on the list"), (UNCONFIRMED, "did not confirm")]:
        stranger = visit(link)
        sign_in(stranger, address)
        stranger.sees("No access", address, reason)
        assert "Behind the sign-in" not in stranger.page.content()
        stranger.leave()

    colleague = visit(link)
    assert "Behind the sign-in" not in colleague.page.content()
    sign_in(colleague, ALLOWED)
    colleague.sees("Behind the sign-in", "The test raised revenue")
    colleague.go("Tests")
    colleague.sees("Behind the sign-in")

    secrets_file.write_text("")
    latecomer = visit(link)
    latecomer.reload()
    latecomer.sees("LiftLens is closed", "removed while LiftLens was running")
    assert "Behind the sign-in" not in latecomer.page.content()


def test_an_account_in_many_groups_signs_in_through_nginx(
    secrets_file, good_secrets, tmp_path, visit
):
    with Server(tmp_path) as server, nginx(tmp_path, server.port) as port:
        secrets_file.write_text(good_secrets(url := f"http://127.0.0.1:{port}"))
        server.restart()
        visitor = visit(url)

        sign_in(visitor, IN_MANY_GROUPS)

        visitor.sees("Try the sample")
        assert sum(len(cookie["value"]) for cookie in visitor.context.cookies()) > 4096
        visitor.leave()


def test_a_sign_in_runs_out_and_can_be_renewed(guarded, visit):
    visitor = visit(guarded.url)

    sign_in(visitor, LONG_AGO)

    visitor.sees("Your last sign-in has run out")
    assert "Try the sample" not in visitor.page.content()
    sign_in(visitor, ALLOWED)
    visitor.sees("Try the sample")
    visitor.leave()


def test_each_bad_secrets_file_closes_the_app_until_it_is_mended(
    secrets_file, good_secrets, tmp_path, visit
):
    # Left to itself, Streamlit cannot even start with this one.
    secrets_file.write_bytes(BAD_FILES["UTF-16"][0])
    with Server(tmp_path) as server:
        visitor = visit(server.url)
        for content, problem in BAD_FILES.values():
            secrets_file.write_bytes(content)
            visitor.open(f"{server.url}/results?link={'0' * 32}")

            visitor.sees("LiftLens is closed", problem)
            assert SECRET not in visitor.page.content()
            assert "Try the sample" not in visitor.page.content()

        visitor.leave()
        secrets_file.write_text(good_secrets(server.url))
        visitor = visit(server.url)
        sign_in(visitor, ALLOWED)
        visitor.sees("Try the sample")
        visitor.leave()
    assert SECRET not in server.log()
