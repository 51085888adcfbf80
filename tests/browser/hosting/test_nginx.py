"""The app as a team hosts it: behind nginx, and with the operator's settings."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from tests.browser.driving import Server, Visitor
from tests.browser.hosting.services import nginx
from tests.reference.sample_rows import sample_rows

LIKE_A_COLOUR = "Store #000012"


@pytest.fixture(scope="module")
def hosted(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("hosted")
    (folder / ".streamlit").mkdir()
    (folder / ".streamlit" / "config.toml").write_text(
        '[server]\nmaxUploadSize = 10\n[theme.sidebar]\nbackgroundColor = "#102030"'
    )
    with Server(folder) as running:
        yield running
    assert "Traceback" not in running.log()


@pytest.fixture(scope="module")
def export(tmp_path_factory):
    """The sample's revenue, padded past the 1 MB that nginx takes by default."""
    rows = sample_rows()[["date", "market", "revenue"]].rename(columns={"revenue": LIKE_A_COLOUR})
    path = tmp_path_factory.mktemp("export") / "sales.csv"
    rows.assign(source="x" * 100).to_csv(path, index=False)
    assert path.stat().st_size > 2**20
    return path


def assert_the_port_is_passed_on(folder):
    hosts = []

    class Recorder(BaseHTTPRequestHandler):
        def do_GET(self):
            hosts.append(self.headers["Host"])
            self.send_response(204)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Recorder) as recorder:
        threading.Thread(target=recorder.handle_request, daemon=True).start()
        with nginx(folder, recorder.server_port) as port:
            assert hosts == [f"127.0.0.1:{port}"]


def test_a_verdict_a_link_and_an_upload_pass_through_nginx(hosted, browser, export, tmp_path):
    # First, since Streamlit would ask the internet for its own address before refusing a visitor.
    assert_the_port_is_passed_on(tmp_path)
    with nginx(tmp_path, hosted.port) as port:
        # Streamlit takes 127.0.0.1 on any port. Chromium knows this name for the same address.
        url = f"http://liftlens.localhost:{port}"
        sender = Visitor(browser, url)
        sender.click("Try the sample")
        sender.sees("The test raised revenue")
        link = sender.share("Through the proxy")
        reader = Visitor(browser, link)

        assert link.startswith(f"{url}/results?link=")
        assert reader.verdict() == sender.verdict()
        sender.open(url)
        sender.upload(export)
        sender.sees("60 markets")
        sender.main.get_by_test_id("stPlotlyChart").get_by_text(LIKE_A_COLOUR).first.wait_for()
        for visitor in (sender, reader):
            visitor.context.close()
            assert [each for each in visitor.faults if f"request to {url}/" not in each] == []


def test_the_operators_settings_win(hosted, visit):
    visitor = visit(hosted.url)

    visitor.sees("10MB per file")
    sidebar = visitor.page.get_by_test_id("stSidebar")
    assert sidebar.evaluate("bar => getComputedStyle(bar).backgroundColor") == "rgb(16, 32, 48)"
