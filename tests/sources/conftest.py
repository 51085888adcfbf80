import os

import pytest

from tests.sources.warehouse import Warehouse
from tests.store.conftest import cluster, postgresql_url, sqlite_file, sqlite_url, url  # noqa: F401


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The folder that LiftLens starts from, with a store and a home of its own."""
    (tmp_path / ".streamlit").mkdir()
    kept = {name: value for name, value in os.environ.items() if not name.startswith("LIFTLENS_")}
    own = {
        "HOME": str(tmp_path / "home"),
        "LIFTLENS_DATABASE_URL": f"sqlite:///{tmp_path}/saved.db",
    }
    monkeypatch.setattr(os, "environ", kept | own)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def warehouse(sqlite_url):  # noqa: F811
    return Warehouse(sqlite_url)


@pytest.fixture
def any_warehouse(url):  # noqa: F811
    return Warehouse(url)
