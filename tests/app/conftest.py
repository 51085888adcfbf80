import pytest


@pytest.fixture(autouse=True)
def own_store(tmp_path, monkeypatch):
    monkeypatch.setenv("LIFTLENS_DATABASE_URL", f"sqlite:///{tmp_path / 'store.db'}")
