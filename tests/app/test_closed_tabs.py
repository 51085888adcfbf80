import asyncio
import gc
import weakref
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import Mock

import pytest
from streamlit.runtime import Runtime, RuntimeConfig
from streamlit.runtime.memory_media_file_storage import MemoryMediaFileStorage
from streamlit.runtime.memory_session_storage import MemorySessionStorage
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager

from tests.support import ROOT
from ui.server import closed_tabs, lifecycle
from ui.session.state import Workspace


@pytest.fixture(autouse=True)
def idle_server(monkeypatch):
    monkeypatch.setattr(Runtime, "_instance", None)
    monkeypatch.setattr(lifecycle, "_prepare", lambda: None)
    monkeypatch.setattr(closed_tabs, "_LONGEST_PAUSE_SECONDS", 0.05)
    gc.disable()
    yield
    gc.enable()
    gc.unfreeze()


def open_tab(runtime):
    tab = runtime.connect_session(Mock(), {})
    state = runtime._session_mgr.get_session_info(tab).session.session_state
    state["workspaces"] = {"": (workspace := Workspace(upload=b"sales"))}
    return tab, weakref.ref(workspace)


async def upload_and_close_one_of_two_tabs():
    settings = RuntimeConfig(
        script_path=str(ROOT / "ui" / "shell.py"),
        media_file_storage=MemoryMediaFileStorage("/media"),
        uploaded_file_manager=MemoryUploadedFileManager("/upload"),
        session_storage=MemorySessionStorage(ttl_seconds=0.3),
    )
    runtime = Runtime(settings)
    await runtime.start()
    async with lifecycle.lifespan(None):
        (closed, its_work), (_, other_work) = open_tab(runtime), open_tab(runtime)
        runtime.disconnect_session(closed)
        assert its_work() is not None
        for _ in range(100):
            await asyncio.sleep(0.05 if its_work() else 0)
        kept = its_work() is not None, other_work() is not None
    runtime.stop()
    await runtime.stopped
    return kept


def test_an_idle_server_frees_a_closed_tabs_file_and_no_other():
    # In a thread of its own, since Playwright may have left a loop running in this one.
    with ThreadPoolExecutor(1) as thread:
        kept = thread.submit(asyncio.run, upload_and_close_one_of_two_tabs()).result()

    assert kept == (False, True)


def test_a_streamlit_without_these_names_is_logged_and_stops_nothing(monkeypatch, caplog):
    monkeypatch.setattr(Runtime, "_instance", object())
    with ThreadPoolExecutor(1) as thread:
        thread.submit(asyncio.run, closed_tabs.keep_freeing()).result()

    assert "_session_mgr" in caplog.text
