"""Many visitors: at once, beside long work, and one after another."""

import re
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.app.client import Client
from benchmarks.app.files import START, file_of, require_own_result
from benchmarks.speed.figures import Figure
from engine import read_panel
from engine.data.preparation import Preparation
from engine.reporting.exports.headline import headline_for
from engine.spec import Spec
from engine.store import open_store
from tests.browser.driving import Server

_N_AT_ONCE, _N_VISITS = 20, 200
_VERDICT = "The test raised"
_SMALL_CACHE_MB, _SERVER_MB = 64, 700


def links_at_once(folder: Path) -> list[Figure]:
    """Each link has its own panel of 210 markets by 730 days, which the server has not seen."""
    links = [_link(folder, number, 210) for number in range(_N_AT_ONCE + 1)]
    with Server(folder) as server:
        _open(server, links.pop(), _N_AT_ONCE)
        with ThreadPoolExecutor(_N_AT_ONCE) as threads:
            times = list(threads.map(_open, [server] * _N_AT_ONCE, links, range(_N_AT_ONCE)))
        _require_no_fault(server)
    verdicts, pages = zip(*times, strict=True)
    return [
        Figure(f"{_N_AT_ONCE} links at once: the last verdict", max(verdicts), "s", most=10),
        Figure("The last whole page", max(pages), "s"),
    ]


def beside_long_work(folder: Path) -> list[Figure]:
    slow, quick = _link(folder, 0, 3000, method="geolift"), _link(folder, 1, 210)
    with Server(folder) as server:
        _open(server, _link(folder, 2, 60, method="geolift"), 2)
        with Client(server.url, "results", f"link={slow}") as client:
            began = time.perf_counter()
            client.run(until=_VERDICT)
            verdict = time.perf_counter() - began
            beside, _ = _open(server, quick, 1)
        time.sleep(2)
        before = _cpu_seconds(server)
        time.sleep(3)
        after_leaving = _cpu_seconds(server) - before
        _require_no_fault(server)
    return [
        Figure("A link with GeoLift at 3,000 markets: the verdict", verdict, "s", most=2),
        Figure("Another visitor's verdict while its bands are computed", beside, "s", most=2),
        Figure("CPU time in seconds 2 to 5 after its visitor left", after_leaving, "s", most=0.5),
    ]


def memory(folder: Path) -> list[Figure]:
    """Each visit uploads a file of its own and reads its result. Both caches are small."""
    caches = dict.fromkeys(("LIFTLENS_CACHE_MB", "LIFTLENS_UPLOADS_MB"), str(_SMALL_CACHE_MB))
    held = []
    with Server(folder, **caches, STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL="5") as server:
        for number in range(_N_VISITS):
            label, lift = f"visitor{number}", _lift(number)
            with Client(server.url) as client:
                client.run().upload(f"{label}.csv", file_of(label, number, 210, lift))
                client.click("Describe the test").click("Use this group").click("See the result")
                require_own_result(client.text, label, lift)
            status = Path(f"/proc/{server.process.pid}/status").read_text()
            held.append(int(re.findall(r"VmRSS:\s*(\d+)", status)[0]) / 1024)
        _require_no_fault(server)
    half, bound = _N_VISITS // 2, _SERVER_MB + 2 * _SMALL_CACHE_MB
    return [
        Figure(f"The server's peak in visits 1 to {half}", max(held[:half]), "MB", most=bound),
        Figure(f"In visits {half + 1} to {_N_VISITS}", max(held[half:]), "MB", most=bound),
    ]


def _lift(number: int) -> float:
    return (1 + number % 10) / 10


def _link(folder: Path, number: int, n_markets: int, **settings: object) -> str:
    label = f"visitor{number}"
    panel = read_panel(file_of(label, number, n_markets, _lift(number)))
    test = tuple(f"{label}-{market}" for market in range(3))
    spec = Spec(outcome="sales", test=test, start=START).replace(**settings)
    headline = headline_for(panel, spec, Preparation(), None)
    store = open_store(f"sqlite:///{folder / 'store.db'}")
    return store.save(owner=label, panel=panel, spec=spec, title="", comment="", headline=headline)


def _open(server: Server, link: str, number: int) -> tuple[float, float]:
    """The seconds until the verdict, and until the whole page."""
    began = time.perf_counter()
    with Client(server.url, "results", f"link={link}") as client:
        client.run(until=_VERDICT)
        verdict = time.perf_counter() - began
        require_own_result(client.wait().text, f"visitor{number}", _lift(number))
        return verdict, time.perf_counter() - began


def _cpu_seconds(server: Server) -> float:
    user, system = Path(f"/proc/{server.process.pid}/stat").read_text().split()[13:15]
    return (int(user) + int(system)) / 100


def _require_no_fault(server: Server) -> None:
    if "Traceback" in server.log():
        raise SystemExit(server.log())
