import os
import signal
import socket
import sys
import threading

import pandas as pd
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import engine
from engine import InputError
from engine.cache import CACHE
from engine.parallel import cluster as connection
from engine.parallel.batches import Workers

distributed = pytest.importorskip("distributed")

_LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_port": 0,
    "protocol": "tcp://",
}


def start_cluster(n_workers, processes=False):
    options = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    return distributed.LocalCluster(
        n_workers=n_workers,
        threads_per_worker=1,
        processes=processes,
        scheduler_kwargs=options,
        **_LOOPBACK,
    )


@pytest.fixture(scope="module")
def cluster():
    with (
        start_cluster(2, processes=True) as started,
        distributed.Client(started, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def use(monkeypatch):
    def point_at(address):
        monkeypatch.setenv(connection.VARIABLE, address)
        CACHE.clear()

    return point_at


def search(panel, progress=None):
    asked = {"outcome": "sales", "spend": "sales / 20", "planned_start": "2024-05-06"}
    return engine.plan(panel, **asked, sizes=[2, 3], durations=10, progress=progress)


def backtest(panel, progress=None, **changes):
    asked = {"n_test_markets": 2, "duration": 10, "methods": "recommended", "draws": 80, **changes}
    return engine.backtest(panel, outcome="sales", **asked, progress=progress)


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_local_batches_keep_their_order_and_blas_to_one_thread():
    reporters = set()
    with threadpool_limits(2, user_api="blas"):
        before = blas_threads()
        with Workers(10) as workers:
            answers = workers.map(
                lambda shared, batch: (shared + batch, blas_threads()),
                range(6),
                lambda _: reporters.add(threading.current_thread()),
            )
        assert blas_threads() == before
    assert answers == [(10 + batch, {1}) for batch in range(6)]
    assert reporters == {threading.current_thread()}


def test_a_cluster_gives_the_local_results(panel, cluster, use):
    every_method = {"methods": ["recommended", "geolift", "mystique", "tbr"], "draws": 2}
    local = search(panel), backtest(panel, **every_method)
    use(cluster.scheduler.address)
    pd.testing.assert_frame_equal(search(panel), local[0], check_exact=True)
    pd.testing.assert_frame_equal(backtest(panel, **every_method), local[1], check_exact=True)


def test_each_worker_receives_the_shared_value_once(cluster, use):
    class Parcel:
        def __setstate__(self, _):
            self.copy = os.urandom(8)

        def __getstate__(self):
            return "sealed"

    use(cluster.scheduler.address)
    seen, plugins = set(), cluster.run(lambda dask_worker: set(dask_worker.plugins))
    with Workers(Parcel()) as workers:
        for _ in range(3):
            seen.update(workers.map(lambda parcel, _: (os.getpid(), parcel.copy), range(40)))
            # Every two seconds, this drops the copies of scattered data that no task is using.
            cluster.amm.run_once()
    assert sorted(pid for pid, _ in seen) == sorted(cluster.run(os.getpid).values())
    assert cluster.run(lambda dask_worker: set(dask_worker.plugins)) == plugins


@pytest.mark.parametrize("job", [search, backtest])
def test_a_worker_may_die_midway(panel, cluster, use, job):
    local = job(panel)
    cluster.wait_for_workers(2)
    victims = [min(cluster.run(os.getpid).values())]

    def kill_one(share):
        if share > 0.3 and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    use(cluster.scheduler.address)
    pd.testing.assert_frame_equal(job(panel, kill_one), local, check_exact=True)
    assert not victims


def test_a_scheduler_that_goes_away_is_explained(panel, use):
    with start_cluster(2) as doomed:
        use(doomed.scheduler_address)
        with pytest.raises(InputError, match="stopped answering"):
            backtest(panel, lambda _: doomed.close(), draws=400)


def test_a_scheduler_without_workers_is_explained(panel, use, monkeypatch):
    monkeypatch.setattr(connection, "_PATIENCE_SECONDS", 1)
    with start_cluster(0) as empty:
        use(empty.scheduler_address)
        with pytest.raises(InputError, match="has no workers"):
            search(panel)


def test_an_unreachable_scheduler_is_explained(panel, use, monkeypatch):
    monkeypatch.setattr(connection, "_PATIENCE_SECONDS", 0.3)
    # Bound but not listening: the port is ours, and refuses every connection.
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        use(f"tcp://127.0.0.1:{closed.getsockname()[1]}")
        with pytest.raises(InputError, match=r"cannot be reached.*unset LIFTLENS_DASK_SCHEDULER"):
            search(panel)


def test_a_missing_extra_is_explained(panel, cluster, use, monkeypatch):
    use(cluster.scheduler.address)
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="pip install distributed"):
        search(panel)
