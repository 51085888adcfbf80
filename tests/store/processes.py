"""Work for separate processes."""

import multiprocessing
import os
import signal
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from sqlalchemy import Engine, event

from engine.errors import InputError
from engine.store import open_store
from tests.store.examples import add_data, noise_panel, save

N_SAVERS, N_UPDATERS = 20, 4


def _context():
    """Forks from a fresh interpreter, which has no threads and imports everything only once."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__, "alembic.command", "psycopg"])
    return context


def save_together(url, **environment):
    """What each saver got: an id, or the words of a refusal."""
    context = _context()
    ready = context.Barrier(N_SAVERS)
    with ProcessPoolExecutor(N_SAVERS, context, _get_ready, (ready, environment)) as pool:
        return list(pool.map(_open_and_save, [url] * N_SAVERS, range(N_SAVERS)))


def _get_ready(barrier, environment):
    global _start_together
    _start_together = barrier
    os.environ.update(environment)


def _open_and_save(url, number):
    _start_together.wait(timeout=120)
    panel = noise_panel(number % 5)
    try:
        return save(open_store(url), owner=f"owner {number}", title=str(number), panel=panel)
    except InputError as error:
        return str(error)


def update_together(url, link):
    """What each process got for its update of the first revision: "saved", or a refusal."""
    context = _context()
    ready = context.Barrier(N_UPDATERS)
    with ProcessPoolExecutor(N_UPDATERS, context, _get_ready, (ready, {})) as pool:
        return list(pool.map(partial(_open_and_update, url, link), range(1, N_UPDATERS + 1)))


def _open_and_update(url, link, seed):
    store = open_store(url)
    _start_together.wait(timeout=120)
    try:
        add_data(store, link, noise_panel(seed), revision=1)
    except InputError as error:
        return str(error)
    return "saved"


def kill_a_saver(url, *, after):
    """Kill a process that opens the store and saves, once it has run a statement."""
    _kill(url, None, after)


def kill_an_updater(url, link, *, after):
    _kill(url, link, after)


def _kill(*arguments):
    process = _context().Process(target=_write_until, args=arguments)
    process.start()
    process.join()
    assert process.exitcode == -signal.SIGKILL


def _write_until(url, link, words):
    @event.listens_for(Engine, "after_cursor_execute")
    def die(_connection, _cursor, statement, *_):
        if words in statement:
            os.kill(os.getpid(), signal.SIGKILL)

    # Larger than SQLite's cache, so that the file itself is half written.
    panel = noise_panel(shape=(500, 1000))
    if link:
        add_data(open_store(url), link, panel)
    else:
        save(open_store(url), panel=panel)
