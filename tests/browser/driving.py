"""Running the app on loopback, and using it in Chromium as a visitor would."""

import itertools
import os
import re
import socket
import subprocess
import sys
import time
import urllib.request
from urllib.parse import urlsplit

from playwright.sync_api import expect
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from tests.support import ROOT

PATIENCE_MS = 60_000
CHROMIUM_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]
_PHONE = "Mozilla/5.0 (Linux; Android 15; Pixel 9) Chrome/140.0.0.0 Mobile Safari/537.36"
_PICTURES = itertools.count()
_NO_PROXY = urllib.request.build_opener(urllib.request.ProxyHandler({}))

expect.set_options(timeout=PATIENCE_MS)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(url, process):
    while process.poll() is None:
        try:
            return _NO_PROXY.open(url, timeout=5).close()
        except OSError:
            time.sleep(0.05)
    raise RuntimeError(f"{process.args} ended with status {process.returncode}")


class Server:
    """The liftlens command, run from `folder`, which also holds its store and its log."""

    def __init__(self, folder, command=None, **environment):
        self.folder, self.port = folder, free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.command = command or [sys.executable, "-c", "from engine.cli import main; main()"]
        self.environment = {
            **os.environ,
            "LIFTLENS_DATABASE_URL": f"sqlite:///{folder / 'store.db'}",
            **({} if command else {"PYTHONPATH": str(ROOT)}),
            **environment,
        }

    def __enter__(self):
        with (self.folder / "server.log").open("a") as log:
            self.process = subprocess.Popen(
                [*self.command, "--port", str(self.port), "--no-browser"],
                cwd=self.folder,
                env=self.environment,
                stdout=log,
                stderr=log,
            )
        wait_for(f"{self.url}/_stcore/health", self.process)
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()

    def restart(self):
        self.__exit__()
        self.__enter__()

    def log(self):
        return (self.folder / "server.log").read_text()


class Visitor:
    """One browser profile. `faults` gathers console errors and requests that should not be made."""

    def __init__(self, browser, url, *, width=1280, height=900, dark=False, beside=None):
        """With `beside`, this is another tab of that visitor's browser."""
        self.context = getattr(beside, "context", None) or browser.new_context(
            viewport={"width": width, "height": height},
            color_scheme="dark" if dark else "light",
            user_agent=_PHONE if width < 600 else None,
        )
        self.context.set_default_timeout(PATIENCE_MS)
        self.page, self.faults, self.requests = self.context.new_page(), [], []
        self.page.on("console", self._hear)
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on("request", self._watch)
        self.page.on("websocket", self._listen)
        self._is_waiting = False
        self.main = self.page.get_by_test_id("stMain")
        self.open(url)

    def open(self, url):
        self.page.goto(url)
        self.main.get_by_role("heading").first.wait_for()
        self.settle()

    def reload(self):
        self.open(self.page.url)

    def settle(self):
        """Wait until the server has answered all that it was sent, and the page shows that.

        The page calls itself idle until the server begins, which a busy one does late.
        """
        idle = self.page.locator('[data-testid="stApp"][data-test-script-state="notRunning"]')
        deadline, n_quiet = time.monotonic() + PATIENCE_MS / 1000, 0
        while n_quiet < 2:
            assert time.monotonic() < deadline, "the app never came to rest"
            self.page.evaluate("new Promise(done => setTimeout(done, 60))")
            is_drawn = idle.count() and not self.main.get_by_test_id("stSkeleton").count()
            n_quiet = n_quiet + 1 if is_drawn and not self._is_waiting else 0

    def go(self, title):
        is_narrow = self.page.viewport_size["width"] < 600
        if is_narrow:
            self.page.get_by_test_id("stExpandSidebarButton").click()
        self.page.get_by_test_id("stSidebarNav").get_by_role("link", name=title, exact=True).click()
        expect(self.page).to_have_title(re.compile(f"^{title}"))
        self.settle()

    def click(self, name, role="button"):
        self.page.get_by_role(role, name=name).first.click()
        self.settle()

    def expand(self, label):
        self.main.locator("summary", has_text=label).click()
        self.settle()

    def upload(self, path):
        self.main.locator("input[type=file]").last.set_input_files(path)
        expect(self.main).to_contain_text(path.name)
        expect(self.main.get_by_text("Use another file")).to_be_visible()
        self.settle()

    def pick(self, label, *options):
        """Choose in a select box, or add to a multiselect."""
        for option in options:
            box = self.page.get_by_role("combobox", name=label).first
            box.click()
            box.fill(option)
            self.page.get_by_role("option", name=option, exact=True).click()
            self.settle()
            box.blur()

    def type(self, label, value):
        box = self.page.get_by_label(label, exact=True).and_(self.page.locator("input, textarea"))
        box.fill(str(value))
        box.blur()
        self.settle()

    def set_date(self, label, date):
        field = self.main.get_by_test_id("stDateInput").filter(has_text=label)
        field.get_by_role("spinbutton").first.click()
        self.page.keyboard.type(date.replace("-", ""))
        self.main.get_by_role("heading").first.click()
        self.settle()

    def share(self, title, comment="", kind="Explore"):
        self.click("Share")
        self.page.get_by_role("dialog").get_by_text(kind, exact=True).click()
        self.settle()
        self.type("Title", title)
        self.type("Comment (optional)", comment)
        self.click("Create the link")
        return self.page.get_by_role("dialog").locator("code").inner_text().strip()

    def leave(self):
        self.page.goto("about:blank")

    def verdict(self):
        return self.main.locator(".ll-verdict").last.inner_text()

    def sees(self, *texts):
        """With LIFTLENS_SCREENSHOTS set to a folder, this also saves a picture there."""
        for text in texts:
            expect(self.main).to_contain_text(text)
        expect(self.main).not_to_contain_text("a fault of its own")
        if folder := os.environ.get("LIFTLENS_SCREENSHOTS"):
            test = os.environ["PYTEST_CURRENT_TEST"].partition("::test_")[2][:12]
            self.screenshot(f"{folder}/{test}-{next(_PICTURES):02}.png")

    def count_charts(self):
        return self.main.get_by_test_id("stPlotlyChart").count()

    def screenshot(self, path, *, whole=True):
        size = self.page.viewport_size
        if whole:
            height = self.main.evaluate("main => main.scrollHeight")
            self.page.set_viewport_size({**size, "height": height})
        self.page.mouse.move(0, 0)
        self.page.wait_for_timeout(700)
        self.page.screenshot(path=path)
        self.page.set_viewport_size(size)

    def _listen(self, socket):
        def sent(frame):
            self._is_waiting |= BackMsg.FromString(frame).HasField("rerun_script")

        def received(frame):
            message = ForwardMsg.FromString(frame)
            if message.HasField("script_finished"):
                self._is_waiting = message.script_finished == ForwardMsg.FINISHED_EARLY_FOR_RERUN

        socket.on("framesent", sent)
        socket.on("framereceived", received)

    def _hear(self, message):
        if message.type == "error":
            self.faults.append(f"{message.text} at {message.location['url']}")

    def _watch(self, request):
        self.requests.append(request.url)
        address = urlsplit(request.url)
        if address.scheme in ("http", "https") and address.hostname != "127.0.0.1":
            self.faults.append(f"a request to {request.url}")
