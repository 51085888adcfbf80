import os

import pytest
from hypothesis import HealthCheck, settings

from tests.support import NO_MOUNT, ROOT, SHARED, panel_of, simulated_values

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")


NO_PANELS = "the public panels are not in ../shared/data, and LIFTLENS_SHARED is not set"


# Servers, pages, files and simulations. `make quick` leaves these out.
SLOW = """
    app browser parallel reporting/exports sources spend store whole test_docs.py test_skips.py
    analysis/checks/test_checks.py analysis/checks/test_events.py api/test_import.py
    data/reading/test_anything.py kernels/test_compiled.py kernels/test_dtw.py
    methods/test_hard_data.py methods/test_invariance.py planning/test_aims.py planning/test_plan.py
"""


def pytest_collection_modifyitems(items):
    slow = [ROOT / "tests" / each for each in SLOW.split()]
    for item in items:
        if any(map(item.path.is_relative_to, slow)):
            item.add_marker("slow")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _failed_if_skipped((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _failed_if_skipped((yield))


def _failed_if_skipped(report):
    """CI installs all that tests need. It can lack only the public panels, or a right to mount."""
    is_required = os.environ.get("LIFTLENS_REQUIRE_SERVICES")
    is_excused = any(reason in str(report.longrepr) for reason in (NO_PANELS, NO_MOUNT))
    if is_required and report.skipped and not is_excused:
        report.outcome, report.longrepr = "failed", f"No test may skip here: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public panels, which belong to others and stay outside the project."""
    if not (SHARED / "data").is_dir() and not os.environ.get("LIFTLENS_SHARED"):
        pytest.skip(NO_PANELS)
    assert (SHARED / "data").is_dir(), f"{SHARED} has no folder named data"
    return SHARED / "data"


@pytest.fixture(autouse=True)
def local_cores(monkeypatch):
    monkeypatch.delenv("LIFTLENS_DASK_SCHEDULER", raising=False)


@pytest.fixture(scope="session")
def panel():
    """30 markets and 100 days in which nothing was done."""
    return panel_of(sales=simulated_values(), visits=10 * simulated_values(noise=0.01))
