"""`fixtures/format_2.db` was written by version 2.0.0, and every later version must open it.

Never write that file again. The values below are what was saved in it.
"""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from engine.data.panel import Place
from engine.data.reconciliation import Adjustment, Reconciliation
from engine.releases import RELEASED_OPTIONS
from engine.spec import Spec
from engine.store import LinkNotFoundError, open_store
from engine.tracking.changes import DataChanges, Span
from engine.tracking.plan import PlannedDesign, SavedPlan
from tests.store.examples import assert_same_panel
from tests.store.migrations.test_format_1 import DATED, INCREASE

FIXTURE = Path(__file__).parents[1] / "fixtures" / "format_2.db"
OWNER, GROUPS = "first owner", b"unit,market\n60601,Chicago\n"
NEWER = replace(
    DATED,
    places={"Chicago": Place("Our depot", 41.9, -87.6)},
    regions=("東京",),
    left_out={"Oslo": "it has too many gaps"},
    reconciliation={"sales": Reconciliation(100.5, (Adjustment("repeated", "two rows", -2.5),))},
    partly_filled={"sales": np.eye(*DATED.values["sales"].shape, dtype=bool)},
)
SPEC = Spec(
    options=RELEASED_OPTIONS["adaptive"],
    outcome="sales",
    start={"Chicago": "2024-02-28", "São Paulo": "2024-02-29"},
    planned_end="2024-03-20",
    method="adaptive",
    controls=("東京",),
    buffer_km=50,
)
DESIGN = PlannedDesign(
    cells={"A": ["Chicago"]},
    duration=21,
    unit="day",
    detectable_lift=0.034,
    settings={"alpha": 0.1},
)
CHANGES = DataChanges(file="week 2.csv", unit="day", added=Span(count=2, first=7, last=8))
FIELDS = {
    "title": "Spring in São Paulo",
    "comment": "A lesson.",
    "channel": "TV",
    "headline": {"status": "running", "sentence": "So far 6.1%.", "results": {"": INCREASE}},
    "spec": SPEC,
    "plan": SavedPlan(spec=SPEC.replace(buffer_km=None), design=DESIGN),
    "groups_file": GROUPS,
    "is_snapshot": False,
    "is_shared": False,
}


@pytest.fixture
def old_store(sqlite_file, sqlite_url):
    sqlite_file.parent.mkdir(exist_ok=True)
    shutil.copy(FIXTURE, sqlite_file)
    return open_store(sqlite_url)


def test_a_running_test_opens_whole_for_its_owner_alone(old_store):
    (entry,) = old_store.list_owned(OWNER)

    saved = old_store.load(entry.id, OWNER)

    assert_same_panel(saved.panel, NEWER)
    assert {name: getattr(saved, name) for name in FIELDS} == FIELDS
    assert (saved.version, [upload.changes for upload in saved.uploads]) == ("2.0.0", [CHANGES])
    with pytest.raises(LinkNotFoundError):
        old_store.load(entry.id)


def test_its_upload_can_still_be_undone(old_store):
    (entry,) = old_store.list_owned(OWNER)
    (upload,) = old_store.load(entry.id, OWNER).uploads

    old_store.restore(entry.id, OWNER, entry.revision, upload.revision, lambda *_: {})

    assert_same_panel(old_store.load(entry.id, OWNER).panel, DATED)
