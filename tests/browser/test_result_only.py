"""All that reaches the browser of a result-only link, on every route, searched for the data.

The controls' values, and those of the hidden metric, lie in bands of their own that no figure of
the result comes near. The same search must find both behind an explore link.
"""

import base64
import io
import json
import re
import zipfile
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pytest
from google.protobuf.message import Message
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from engine.data.preparation import Preparation
from engine.reporting.exports.headline import headline_for
from engine.spec import Spec
from engine.store import open_store
from engine.tracking.changes import DataChanges, Restatement, Span
from engine.tracking.feed import Feed
from engine.tracking.plan import SavedPlan
from tests.reporting.exports.reports import text_of
from tests.store.examples import DESIGN, OWNER, save_test
from tests.support import panel_of, simulated_values
from ui.navigation import PAGE_NAMES

HIDDEN, SHOWN = "secret_margin", "orders"
BANDS = {"a control's value": (6.0e9, 9.9e9), "a hidden value": (3.0e11, 5.9e11)}
NUMBER = re.compile(r"(?<![\w.])(\d[\d,]*(?:\.\d+)?(?:e\+\d+)?) ?(million|billion|bn|[MBG]\b)?")
ID = re.compile(r"[0-9a-f-]{32,}")
SCALES = {"": 1, "million": 1e6, "M": 1e6, "billion": 1e9, "bn": 1e9, "B": 1e9, "G": 1e9}


def shapes(seed):
    values = simulated_values(seed, n_markets=16, n_periods=84, noise=0.02)
    return (values / values.mean(axis=1, keepdims=True)) ** 0.3


SALES = shapes(0) * np.r_[900, 700, np.linspace(7.2e9, 8.4e9, 14)][:, None]
SALES[:2, 70:] *= 1.1
# Shocks, of which checks and notes will speak.
SALES[2:6, 72:78] *= 1.1
PANEL = replace(
    panel_of(sales=SALES, **{HIDDEN: 4.2e11 * shapes(1), SHOWN: 50 * shapes(2)}),
    notes=(f"m07 has {SALES[7, 3]:,.0f} twice, and {HIDDEN} has gaps.",),
)
SPEC = Spec(outcome="sales", test=["m00", "m01"], start="2024-03-11", spend=500)
AHEAD = SPEC.replace(start="2024-03-25", planned_end="2024-03-27")
DAY = Span(count=1, first="2024-01-04", last="2024-01-04")
RESTATED = Restatement(
    metric=HIDDEN,
    n_values=1,
    markets=["m07"],
    periods=DAY,
    change=0.1,
    example=("m07", DAY.first, 4.1e11, SALES[7, 3]),
)


def links_to(server, spec, plan):
    store = open_store(server.environment["LIFTLENS_DATABASE_URL"])
    saved = {
        "panel": PANEL,
        "spec": spec,
        "headline": headline_for(PANEL, spec, Preparation(), plan),
    }
    own = save_test(
        store, **saved | {"panel": replace(PANEL, notes=())}, plan=plan, is_shared=False
    )
    upload = DataChanges(file="newer.csv", unit="day", restated=[RESTATED])
    feed = Feed(source="sales", refusal=f"{HIDDEN} averages 420,000,000,000.")
    store.update(own, OWNER, 1, **saved, upload=upload, feed=feed)
    kinds = ("result", "explore", "edit")
    return {"own": own} | {kind: store.links.create(own, OWNER, kind, [SHOWN]) for kind in kinds}


class Received:
    """The texts and the series of numbers in all frames and downloads."""

    def __init__(self):
        self.texts, self.series, self.files = [], [], []

    def frame(self, content):
        self._message(ForwardMsg.FromString(content))

    def file(self, name, content):
        self.files.append(name)
        extension = name[name.rindex(".") :]
        if extension in (".pdf", ".xlsx"):
            return self._text(text_of(io.BytesIO(content), extension))
        if extension == ".zip":
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                return self._text(
                    " ".join(
                        archive.read(each).decode(errors="replace") for each in archive.namelist()
                    )
                )
        # Without the charting library itself, whose constants are of every size.
        return self._text(re.sub(r"(?s)<script>.*?</script>", "", content.decode()))

    def leaks(self):
        """What was found, each with an example."""
        text = ID.sub("", " ".join(self.texts))
        numbers = [
            (
                float(each[1].replace(",", "")) * SCALES[each[2] or ""],
                text[each.start() - 60 : each.end() + 20],
            )
            for each in NUMBER.finditer(text)
        ]
        numbers += [
            (abs(value), "in a chart") for series in self.series for value in series.tolist()
        ]
        found = {
            what: place
            for what, (low, high) in BANDS.items()
            for value, place in numbers
            if low < value < high
        }
        if HIDDEN in text:
            found["the hidden name"] = text[text.index(HIDDEN) - 60 :][:120]
        if any(map(is_a_copy, self.series)):
            found["a series in other units"] = "in a chart"
        return found

    def _message(self, message):
        for _, value in message.ListFields():
            is_one = isinstance(value, Message | str | bytes | int | float)
            for each in [value] if is_one else value:
                if isinstance(each, Message):
                    self._message(each)
                elif isinstance(each, str):
                    self._text(each)
                elif isinstance(each, bytes):
                    with suppress(pa.ArrowException):
                        self._json(pa.ipc.open_stream(each).read_all().to_pydict())

    def _text(self, text):
        def unpacked(packed):
            array = json.loads(packed[0])
            self.series.append(np.frombuffer(base64.b64decode(array["bdata"]), array["dtype"]))
            return "null"

        for quoted, plain in (("&#34;", '"'), ("&quot;", '"')):
            text = text.replace(quoted, plain)
        text = re.sub(r'\{"dtype": ?"\w+", ?"bdata": ?"[^"]*"[^{}]*\}', unpacked, text)
        for listed in re.findall(r"\[(?:-?[\d.e+-]+, ?){10,}-?[\d.e+-]+\]", text):
            self.series.append(np.array(json.loads(listed), float))
            text = text.replace(listed, "")
        self.texts.append(text)

    def _json(self, value):
        self._text(json.dumps(value, default=str))


def is_a_copy(series):
    own = np.vstack([SALES[2:], PANEL.values[HIDDEN]])[:, :60]
    start = np.asarray(series[:60], float)
    if len(start) < 60 or not np.isfinite(start).all() or not np.ptp(start):
        return False
    return np.abs(np.corrcoef(start, own)[0, 1:]).max() > 0.9999


def received_from(visitor, addresses):
    """Opens every tab, expander and menu that a route has, and takes every download."""
    received, page = Received(), visitor.page
    page.on("websocket", lambda socket: socket.on("framereceived", received.frame))
    for address in addresses:
        visitor.open(address)
        for control in visitor.main.locator("summary, [role=tab]").all():
            control.click()
            visitor.settle()
        for menu in visitor.main.get_by_test_id("stPopoverButton").all():
            menu.click()
            page.get_by_test_id("stPopoverBody").locator("button, p").first.wait_for()
            download_all(page, page.get_by_test_id("stPopoverBody"), received)
            page.keyboard.press("Escape")
        download_all(page, visitor.main, received)
    return received


def download_all(page, place, received):
    page.locator("[data-testid=stSkeleton]").first.wait_for(state="detached")
    for button in place.get_by_test_id("stDownloadButton").locator("button:visible").all():
        if (label := button.inner_text()) not in received.texts:
            received.texts.append(label)
            with page.expect_download() as download:
                button.click()
            received.file(download.value.suggested_filename, download.value.path().read_bytes())


@pytest.mark.parametrize(
    ("spec", "plan", "files"),
    [
        (SPEC, SavedPlan(spec=SPEC), {"liftlens-report.pdf", "liftlens-report.html"}),
        (
            AHEAD,
            SavedPlan(spec=AHEAD, design=DESIGN.replace(cells={"A": AHEAD.test})),
            {"liftlens-brief.xlsx", "liftlens-brief.html"},
        ),
    ],
    ids=["finished", "planned"],
)
def test_no_route_or_download_gives_the_data_away(server, visit, spec, plan, files):
    links = links_to(server, spec, plan)
    # One gate stands before all pages, so a plan is not taken through each of them again.
    pages = {"plan"} if spec is AHEAD else PAGE_NAMES - {"data"}
    routes = [f"{server.url}/{name}?link={links['result']}" for name in ["", *sorted(pages)]]

    received = received_from(visit(f"{server.url}/saved"), routes)

    text = " ".join(received.texts)
    assert received.leaks() == {}
    assert [kind for kind, link in links.items() if link in text] == ["result"]
    assert files <= set(received.files)
    assert "Its editors can see why" in text
    assert spec is AHEAD or (SHOWN in text and "DTW distance" in text and len(received.series) > 20)


def test_placebos_are_unnamed(server, visit):
    address = f"{server.url}/evidence?link={links_to(server, SPEC, None)['result']}"
    visitor, received = visit(server.url), Received()
    visitor.page.on("websocket", lambda socket: socket.on("framereceived", received.frame))

    visitor.open(address)

    text = " ".join(received.texts)
    assert "RMSPE ratio" in text
    assert [market for market in PANEL.markets[2:] if market in text] == []


def test_the_search_finds_the_data_behind_an_explore_link(server, visit):
    link = links_to(server, SPEC, None)["explore"]
    visitor, received = visit(server.url), Received()
    visitor.page.on("websocket", lambda socket: socket.on("framereceived", received.frame))

    for name in ("results", "controls"):
        visitor.open(f"{server.url}/{name}?link={link}")

    assert set(received.leaks()) == {*BANDS, "the hidden name", "a series in other units"}
