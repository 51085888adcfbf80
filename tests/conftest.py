import pytest
from hypothesis import HealthCheck, settings

from tests.support import SHARED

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
