"""The app as a team hosts it: behind nginx, and with the operator's settings."""

import os
import re
import shutil
import subprocess
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from tests.browser.driving import Server, Visitor, free_port, wait_for
from tests.reference.sample_rows import sample_rows
from tests.support import ROOT, skip_without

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


@contextmanager
def nginx(folder, app_port):
    """Serves the manual's own block on a free port, which it gives."""
    program = shutil.which("nginx", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    program = program or skip_without("nginx")
    manual = "".join(page.read_text("utf-8") for page in (ROOT / "docs").rglob("*.md"))
    (block,) = re.findall(r"^```nginx\n(.*?)^```", manual, re.M | re.S)
    port, kinds = free_port(), ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; events {} http { access_log off;"
        + "".join(f"{kind}_temp_path {kind};" for kind in kinds)
        + f"server {{ listen 127.0.0.1:{port}; {block.replace('8501', str(app_port))} }} }}"
    )
    with subprocess.Popen([program, "-p", folder, "-c", "nginx.conf", "-e", "stderr"]) as process:
        try:
            wait_for(f"http://127.0.0.1:{port}/", process)
            yield port
        finally:
            process.kill()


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
