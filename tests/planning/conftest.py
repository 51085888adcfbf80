import pytest

from tests.support import panel_of, simulated_values


@pytest.fixture(scope="session")
def panel():
    """30 markets and 100 days in which nothing was done."""
    return panel_of(sales=simulated_values(), visits=10 * simulated_values(noise=0.01))


@pytest.fixture(autouse=True)
def local_cores(monkeypatch):
    monkeypatch.delenv("LIFTLENS_DASK_SCHEDULER", raising=False)
