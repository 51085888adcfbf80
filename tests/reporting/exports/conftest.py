import pytest

from engine.reporting.exports import outline


@pytest.fixture(autouse=True)
def without_other_methods(request, monkeypatch):
    """Running every method is most of a report's time, so only tests of the outline do."""
    if request.path.name != "test_outline.py":
        monkeypatch.setattr(outline, "_MOST_VALUES_COMPARED", 0)
