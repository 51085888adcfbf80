import pytest
from hypothesis import HealthCheck, settings

from tests.support import SHARED, panel_of, simulated_values

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public panels, which belong to others and stay outside the project."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the public panels are not in ../shared/data")
    return SHARED / "data"


@pytest.fixture(autouse=True)
def local_cores(monkeypatch):
    monkeypatch.delenv("LIFTLENS_DASK_SCHEDULER", raising=False)


@pytest.fixture(scope="session")
def panel():
    """30 markets and 100 days in which nothing was done."""
    return panel_of(sales=simulated_values(), visits=10 * simulated_values(noise=0.01))
