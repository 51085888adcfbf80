"""All that reaches the browser of a result-only link, on every route, searched for the data.

The controls' values, and those of the hidden metric, lie in bands of their own that no figure of
the result comes near. The same search must find both behind an explore link. The visitor is a bare
WebSocket client, which receives what a browser would and is much quicker.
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
from streamlit.proto.BackMsg_pb2 import BackMsg

from benchmarks.app.client import Client
from engine.data.preparation import Preparation
from engine.reporting.exports.headline import headline_for
from engine.spec import Spec
from engine.store import open_store
from engine.tracking.changes import DataChanges, Restatement, Span
from engine.tracking.feed import Feed
from engine.tracking.plan import SavedPlan
from tests.browser.driving import Server
from tests.reporting.exports.reports import text_of
from tests.store.examples import DESIGN, OWNER, save_test
from tests.support import panel_of, simulated_values
from ui.navigation import PAGE_NAMES

HIDDEN, SHOWN = "secret_margin", "orders"
BANDS = {"a control's value": (6.0e9, 9.9e9), "a hidden value": (3.0e11, 5.9e11)}
NUMBER = re.compile(r"(?<![\w.])(\d[\d,]*(?:\.\d+)?(?:e\+\d+)?) ?(million|billion|bn|[MBG]\b)?")
# Ids are no figures, and the tags that keep a sign beside its figure cut that in two.
NOISE = re.compile(r"[0-9a-f-]{32,}|</?span[^>]*>")
# What is sent whole at once. The text boxes hold the address, and the button leaves the link.
INERT = {"html", "heading", "markdown", "plotly_chart", "page_link", "space", "empty", "spinner"}
INERT |= {"flex_container", "column", "expandable", "popover", "transparent"}
INERT |= {"text_input", "button", "download_button"}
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
        self.texts, self.series, self.files, self.kinds = [], [], [], set()

    def frame(self, message):
        self._message(message)
        element, block = message.delta.new_element, message.delta.add_block
        self.kinds |= {element.WhichOneof("type"), block.WhichOneof("type")} - {None}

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
        text = NOISE.sub("", " ".join(self.texts))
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


class Listener(Client):
    def __init__(self, received, *address):
        super().__init__(*address)
        self.received = received

    def _receive(self):
        self.received.frame(message := super()._receive())
        return message

    def download_all(self):
        """Each file once, however many routes offer it."""
        for button in [each.download_button for each in self._elements if each.download_button.id]:
            if f"took {button.label}" in self.received.texts:
                continue
            self.received.texts.append(f"took {button.label}")
            request = BackMsg()
            request.backend_operation_request.session_id = self._session
            request.backend_operation_request.deferred_file.file_id = button.deferred_file_id
            self._socket.send(request.SerializeToString())
            while not (answer := self._receive()).HasField("backend_operation_response"):
                pass
            file = self._http.get(self.url + answer.backend_operation_response.deferred_file.url)
            name = re.search('filename="(.*)"', file.headers["content-disposition"])[1]
            self.received.file(name, file.content)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server")) as running:
        yield running
    assert "Traceback" not in running.log()


def received_from(server, link, pages, *, downloads=False):
    received = Received()
    for page in pages:
        with Listener(received, server.url, page, f"link={link}") as listener:
            listener.run()
            if downloads:
                listener.download_all()
    return received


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
def test_no_route_or_download_gives_the_data_away(server, spec, plan, files):
    links = links_to(server, spec, plan)

    received = received_from(server, links["result"], ["", *sorted(PAGE_NAMES)], downloads=True)

    text = " ".join(received.texts)
    assert received.leaks() == {}
    assert [kind for kind, link in links.items() if link in text and kind != "result"] == []
    assert received.kinds <= INERT, "search what this control brings too"
    assert files <= set(received.files)
    assert "Its editors can see why" in text
    assert spec is AHEAD or (SHOWN in text and "DTW distance" in text and len(received.series) > 20)


def test_placebos_are_unnamed(server):
    received = received_from(server, links_to(server, SPEC, None)["result"], ["evidence"])

    text = " ".join(received.texts)
    assert "RMSPE ratio" in text
    assert [market for market in PANEL.markets[2:] if market in text] == []


def test_the_search_finds_the_data_behind_an_explore_link(server):
    link = links_to(server, SPEC, None)["explore"]

    received = received_from(server, link, ["results", "controls"])

    assert set(received.leaks()) == {*BANDS, "the hidden name", "a series in other units"}
