"""What the store hands out, and how it maps to a row."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import RowMapping, exists

from engine.data.panel import Panel
from engine.errors import InputError
from engine.settings import Settings
from engine.spec import Spec
from engine.store.errors import StoreError
from engine.store.history import Upload, Version, Words, read_version, uploads_in
from engine.store.limits import MAX_LENGTHS
from engine.store.panel_codec import EncodedPanel, decode_panel
from engine.store.schema import ANALYSES, LINKS
from engine.store.sharing.grants import EDITORS, Grant, Role
from engine.tracking.feed import Feed
from engine.tracking.plan import SavedPlan
from engine.version import VERSION

_PLAIN = ("version", "revision", "created", "updated", "expires", "is_snapshot")
_JSON = ("title", "comment", "channel", "headline")
_OTHERS = ("id", "spec", "plan", "author", "feed", "snapshot_of")
IS_OPEN = (ANALYSES.c.is_shared | exists().where(LINKS.c.analysis_id == ANALYSES.c.id)).label(
    "is_open"
)
ENTRY_COLUMNS = (*(ANALYSES.c[name] for name in (*_PLAIN, *_JSON, *_OTHERS)), IS_OPEN)


@dataclass(frozen=True, kw_only=True)
class SavedEntry:
    """A saved test as a list shows it. Times are aware, in UTC."""

    id: str
    """The link by which this visitor opens it."""
    role: Role
    title: str
    comment: str
    channel: str
    headline: Mapping[str, Any]
    """The result as it was last saved."""
    spec: Spec | None
    """None where this version cannot read it. Its owner can still find and delete such a test."""
    plan: SavedPlan | None
    version: str
    """The version of LiftLens that computed the headline."""
    revision: int
    """Counts the changes, from 1."""
    created: datetime
    updated: datetime | None
    """When the data or the settings last changed."""
    expires: datetime | None
    is_snapshot: bool
    is_shared: bool
    """Whether any link opens it for others."""
    snapshot_of: str | None
    """The test that a snapshot was taken of, where that is known. For its owner only."""
    author: str
    """Who saved it, if they were signed in. For its editors only."""
    feed: Feed | None
    """Those who cannot edit the test learn only whether its refreshes succeed."""

    @property
    def words(self) -> Words:
        return Words(self.title, self.comment, self.channel)

    @property
    def is_owned(self) -> bool:
        return self.role == "owner"

    @property
    def can_edit(self) -> bool:
        return self.role in EDITORS and not self.is_snapshot


@dataclass(frozen=True, kw_only=True)
class SavedAnalysis(SavedEntry):
    """A saved test with all that is needed to repeat its analysis."""

    spec: Spec
    panel: Panel
    groups_file: bytes | None
    """Groups the units of newer data into markets, as it did those of the first file."""
    uploads: tuple[Upload, ...]
    """The newer data that the panel holds, the latest first."""
    versions: tuple[Version, ...]
    """The latest first. For its editors only."""
    metrics: tuple[str, ...]
    """Those that a reader may see beside the outcome."""


def json_columns(**values: Any) -> dict[str, str | None]:
    """Each value as its column holds it. Text that is too long is refused."""
    for name, limit in MAX_LENGTHS.items():
        if (length := len(values.get(name, ""))) > limit:
            raise InputError(
                f"The {name} has {length:,} characters, and the limit is {limit:,}. Shorten it."
            )
    try:
        return {name: None if value is None else _json(value) for name, value in values.items()}
    except (TypeError, ValueError) as error:
        raise InputError(
            f"This analysis cannot be saved, since its result or settings are not JSON: {error}."
        ) from None


def read_entry(row: RowMapping, grant: Grant) -> SavedEntry:
    spec = plan = None
    with suppress(TypeError, ValueError):
        spec, plan = read_spec(row["spec"], row["plan"]), _read_plan(row["plan"])
    return SavedEntry(**_entry_fields(row, grant), spec=spec, plan=plan)


def read_analysis(row: RowMapping, earlier: Iterable[RowMapping], grant: Grant) -> SavedAnalysis:
    try:
        versions = tuple(map(read_version, earlier))
        return SavedAnalysis(
            **_entry_fields(row, grant),
            spec=read_spec(row["spec"], row["plan"]),
            plan=_read_plan(row["plan"]),
            panel=decode_panel(EncodedPanel(row["panel_digest"], row["parquet"])),
            groups_file=row["groups_file"],
            uploads=tuple(uploads_in(versions)),
            versions=versions if grant.role in EDITORS else (),
            metrics=grant.metrics,
        )
    except (TypeError, ValueError):
        # A later version may add a setting to the spec without a change of format.
        other_version = f", or needs the LiftLens that saved it ({row['version']})"
        raise StoreError(
            f"This saved analysis is damaged{'' if row['version'] == VERSION else other_version}. "
            "Ask the sender to share it again."
        ) from None


def read_spec(text: str, plan_text: str | None) -> Spec:
    """The releases did not note that a spend was only the plan's, so that is told by comparing."""
    spec, plan = Spec.from_json(text), _read_plan(plan_text)
    spends = [cell.spend for cell in spec.groups]
    is_the_plans = plan is not None and spends == [cell.spend for cell in plan.spec.groups]
    if is_the_plans and "version" not in json.loads(text):
        return spec.replace(spend_is_planned=any(isinstance(each, float) for each in spends))
    return spec


def read_panel(encoded: EncodedPanel) -> Panel:
    try:
        return decode_panel(encoded)
    except (TypeError, ValueError):
        raise StoreError(
            "The earlier data of this test is damaged. Add a file with the right values instead."
        ) from None


def _json(value: str | Settings | Mapping[str, Any]) -> str:
    plain = value.model_dump(mode="json") if isinstance(value, Settings) else value
    return json.dumps(plain if isinstance(plain, str) else dict(plain), allow_nan=False)


def _entry_fields(row: RowMapping, grant: Grant) -> dict[str, Any]:
    is_editor = grant.role in EDITORS
    feed = Feed.model_validate(json.loads(row["feed"])) if row["feed"] else None
    if feed and not is_editor:
        # A refusal can quote the data.
        feed = Feed(
            source="", refusal=feed.refusal and "Its editors can see why.", is_stale=feed.is_stale
        )
    return {
        **{name: row[name] for name in _PLAIN},
        **{name: json.loads(row[name]) for name in _JSON},
        "id": grant.link,
        "role": grant.role,
        "is_shared": row["is_open"],
        "snapshot_of": row["snapshot_of"] if grant.role == "owner" else None,
        "author": json.loads(row["author"]) if is_editor else "",
        "feed": feed,
    }


def _read_plan(text: str | None) -> SavedPlan | None:
    return SavedPlan.model_validate(json.loads(text)) if text else None
