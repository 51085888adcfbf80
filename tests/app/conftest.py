import sys

import pytest


@pytest.fixture(autouse=True)
def own_store(tmp_path, monkeypatch):
    monkeypatch.setenv("LIFTLENS_DATABASE_URL", f"sqlite:///{tmp_path / 'store.db'}")


@pytest.fixture(autouse=True)
def own_main(monkeypatch):
    """Streamlit leaves its script as __main__, which a process started later would run again."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
