"""A team's test, from its source to a reviewer: behind nginx, with sign-in, on PostgreSQL."""

# ruff: noqa: F811
import subprocess

from oidc_provider_mock import User, run_server_in_thread
from playwright.sync_api import expect

from tests.app.secrets_examples import auth_section
from tests.browser.driving import Server, free_port
from tests.browser.hosting.services import nginx, sign_in
from tests.sources.warehouse import Warehouse, day
from tests.store.conftest import cluster, postgresql_url  # noqa: F401

OWNER, COLLEAGUE, REVIEWER = (f"{name}@example.com" for name in ("ann", "bob", "cy"))
USERS = [
    User(sub=address, claims={"email": address, "email_verified": True})
    for address in (OWNER, COLLEAGUE, REVIEWER)
]


def links_in_dialog(visitor):
    # The expander is still opening when the server comes to rest.
    shown = visitor.page.get_by_role("dialog").locator("code")
    expect(shown).to_contain_text(["http", "http"], use_inner_text=True)
    return [each.strip() for each in shown.all_inner_texts()]


def save_from_the_source(owner):
    owner.click("Load its data")
    owner.sees('the source "sales"', "30 markets")
    owner.go("Test")
    owner.pick("Test markets", "m00", "m01")
    owner.set_date("First day of the test", str(day(100)))
    owner.set_date("Last day", str(day(113)))
    owner.go("Results")
    owner.click("Save")
    owner.type("Title", "Spring")
    owner.click("Save to my tests")
    owner.sees("Spring", "Day 5 of 14")


def test_a_test_goes_from_a_source_through_cron_and_a_colleague_to_a_reviewer(
    postgresql_url, cluster, tmp_path, visit
):
    warehouse = Warehouse(postgresql_url).load(0, 105)
    server, port = Server(tmp_path, LIFTLENS_DATABASE_URL=postgresql_url), free_port()
    url = f"http://127.0.0.1:{port}"
    (tmp_path / ".streamlit").mkdir()
    with run_server_in_thread(user_claims=USERS) as provider:
        (tmp_path / ".streamlit" / "secrets.toml").write_text(
            f'LIFTLENS_ALLOWED = "example.com"\nLIFTLENS_PUBLIC_URL = "{url}"\n'
            + auth_section(url, f"http://127.0.0.1:{provider.server_port}")
            + warehouse.section(more=f'allowed = ["{OWNER}"]')
        )
        with server, nginx(tmp_path, server.port, port):
            sign_in(owner := visit(url), OWNER)
            save_from_the_source(owner)
            owner.click("Share")
            owner.click("Create the link")
            owner.page.get_by_text("More: let others edit it").click()
            owner.click("Create an edit link")
            result_only, edit = links_in_dialog(owner)

            warehouse.load(105, 128)
            command = [*server.command, "refresh"]
            cron = subprocess.run(
                command, cwd=tmp_path, env=server.environment, capture_output=True
            )
            assert (cron.returncode, cron.stdout[:17]) == (0, b"updated    Spring"), cron

            sign_in(colleague := visit(edit), COLLEAGUE)
            colleague.sees("Spring", "You can edit it", "The test raised sales")
            assert edit not in colleague.page.url
            colleague.click("Refresh")
            colleague.sees(f"is not open to {COLLEAGUE}")
            colleague.click("Edit")
            colleague.type("Comment (optional)", "It worked from the first day.")
            colleague.click("Save the text")
            colleague.expand("History")
            colleague.sees(f"by {COLLEAGUE}", "by liftlens refresh", "Added 23 days")

            sign_in(reviewer := visit(result_only), REVIEWER)
            reviewer.sees("Spring", "It worked from the first day.")
            assert reviewer.verdict() == colleague.verdict()
            for visitor in (owner, colleague, reviewer):
                assert cluster.password not in visitor.page.content()
                visitor.leave()
    assert "Traceback" not in server.log()
    assert cluster.password not in server.log()
