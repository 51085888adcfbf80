"""Work for separate processes."""

import multiprocessing
import os
import signal
from concurrent.futures import ProcessPoolExecutor

from sqlalchemy import Engine, event

from engine.errors import InputError
from engine.store import open_store
from tests.store.examples import noise_panel, save

N_SAVERS = 20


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


def kill_a_saver(url, *, after):
    """Kill a process that opens the store and saves, once it has run a statement."""
    process = _context().Process(target=_save_until, args=(url, after))
    process.start()
    process.join()
    assert process.exitcode == -signal.SIGKILL


def _save_until(url, words):
    @event.listens_for(Engine, "after_cursor_execute")
    def die(_connection, _cursor, statement, *_):
        if words in statement:
            os.kill(os.getpid(), signal.SIGKILL)

    # Larger than SQLite's cache, so that the file itself is half written.
    save(open_store(url), panel=noise_panel(shape=(500, 1000)))
