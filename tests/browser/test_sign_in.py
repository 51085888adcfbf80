"""Sign-in through a local OpenID Connect provider."""

import pytest
from oidc_provider_mock import User, run_server_in_thread

from tests.browser.driving import Server

ALLOWED, REFUSED = "allowed@example.com", "refused@example.org"


@pytest.fixture
def guarded(browser, tmp_path):
    users = [User(sub=address, claims={"email": address}) for address in (ALLOWED, REFUSED)]
    with run_server_in_thread(user_claims=users) as provider:
        server = Server(tmp_path, LIFTLENS_ALLOWED="example.com")
        (tmp_path / ".streamlit").mkdir()
        (tmp_path / ".streamlit" / "secrets.toml").write_text(
            f"""[auth]
            redirect_uri = "{server.url}/oauth2callback"
            cookie_secret = "{"for this test only " * 3}"
            client_id = "liftlens"
            client_secret = "for this test only"
            server_metadata_url = "http://127.0.0.1:{provider.server_port}/.well-known/openid-configuration"
            """
        )
        with server:
            yield server


def sign_in(visitor, address):
    visitor.sees("needs an account")
    # The provider's own form asks for a style sheet from the internet, which it is not given.
    visitor.page.route("https://**", lambda route: route.fulfill(body=""))
    n_faults = len(visitor.faults)
    visitor.page.get_by_role("button", name="Sign in").click()
    visitor.page.get_by_role("button", name=address).click()
    del visitor.faults[n_faults:]
    visitor.main.get_by_role("heading").first.wait_for()
    visitor.settle()


def test_every_page_and_link_needs_an_allowed_account(guarded, visit):
    sender = visit(f"{guarded.url}/saved")
    sign_in(sender, ALLOWED)
    sender.click("Try the sample")
    link = sender.share("Behind the sign-in")

    stranger = visit(link)
    sign_in(stranger, REFUSED)
    stranger.sees("No access", REFUSED)
    assert "Behind the sign-in" not in stranger.page.content()

    colleague = visit(link)
    assert "Behind the sign-in" not in colleague.page.content()
    sign_in(colleague, ALLOWED)
    colleague.sees("Behind the sign-in", "The test raised revenue")
    colleague.go("Saved")
    colleague.sees("Behind the sign-in")
