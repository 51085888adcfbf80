import os
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from engine.store import open_store
from tests.store.examples import OWNER, assert_same_panel, count, noise_panel, save
from tests.store.processes import kill_a_saver, save_together

needs_fork = pytest.mark.skipif(os.name != "posix", reason="needs fork and SIGKILL")


@needs_fork
def test_twenty_processes_start_on_an_empty_database_and_lose_nothing(url):
    links = save_together(url)
    assert len(set(links)) == 20, links
    for number, link in enumerate(links):
        saved = open_store(url).load(link)
        assert saved.title == str(number)
        assert_same_panel(saved.panel, noise_panel(number % 5))
    assert count(url, "panels") == 5


@needs_fork
def test_the_rate_limit_is_exact_across_processes(store, url):
    answers = save_together(url, LIFTLENS_TOTAL_SAVES_PER_HOUR="7")
    assert sum("The limit of 7 saves" in answer for answer in answers) == 13
    assert count(url, "analyses") == 7


def test_twenty_threads_that_save_and_delete_one_panel_never_lose_it(store, url):
    together = threading.Barrier(20)

    def save_load_and_delete(_):
        together.wait()
        for _ in range(2):
            link = save(store)
            assert_same_panel(store.load(link).panel, noise_panel())
            store.delete(link, OWNER)

    with ThreadPoolExecutor(20) as threads:
        list(threads.map(save_load_and_delete, range(20)))
    assert (count(url, "recent_saves"), count(url, "analyses"), count(url, "panels")) == (40, 0, 0)


@needs_fork
def test_a_process_killed_while_saving_leaves_earlier_links_whole(store, url, sqlite_file):
    links = [save(store, panel=noise_panel(seed)) for seed in range(3)]
    kill_a_saver(url, after="INSERT INTO liftlens_analyses")
    if url.startswith("sqlite"):
        assert sqlite_file.stat().st_size > 1_000_000
    for seed, link in enumerate(links):
        assert_same_panel(store.load(link).panel, noise_panel(seed))
    assert count(url, "analyses") == count(url, "panels") == 3
    assert store.exists(save(store))


@needs_fork
def test_a_process_killed_while_migrating_does_not_block_the_next(url):
    kill_a_saver(url, after="CREATE TABLE liftlens_analyses")
    store = open_store(url)
    assert store.exists(save(store))
