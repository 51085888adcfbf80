"""Giving saved tests the newer data of their sources, by the rules for any newer data."""

import datetime
import logging
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from engine.data.panel import Panel
from engine.data.periods import period_text
from engine.data.preparation import Preparation
from engine.errors import InputError
from engine.hosting.allowed import CLAIMS
from engine.reporting.exports.headline import headline_for
from engine.settings import validated
from engine.sources.catalog import Catalog, Claims, DataSource
from engine.sources.complete import (
    is_behind,
)
from engine.sources.newer import SourceRows
from engine.sources.query import fetch
from engine.spec import Spec
from engine.store import ConflictError, Person, SavedAnalysis, SavedEntry, Store, StoreError
from engine.store.sharing.people import OPERATOR
from engine.tracking.changes import DataChanges
from engine.tracking.feed import Feed
from engine.tracking.schedule import needs_of, planned_periods

_log = logging.getLogger(__name__)

_ATTEMPTS = 3


@dataclass(frozen=True)
class Refreshed:
    """How one test's refresh went."""

    test: SavedEntry
    status: Literal["updated", "unchanged", "finished", "failed"]
    data_ends: str | None = None
    changes: DataChanges | None = None
    is_stale: bool = False
    problem: InputError | None = None


def feed_for(name: str, claims: Claims | None) -> Feed:
    """Of the claims, it keeps only those that a list is checked against."""
    kept = None if claims is None else {key: claims[key] for key in CLAIMS if key in claims}
    return Feed(source=name, attached_by=kept)


def has_all_data(panel: Panel, spec: Spec) -> bool:
    """Whether the data goes on after the test for as long again as the test ran."""
    if spec.end is None and spec.planned_end is None:
        return False
    ran = planned_periods(panel.periods, spec)
    return bool(len(ran) and (panel.periods > ran[-1]).sum() >= len(ran) + spec.cooldown)


def is_overdue(panel: Panel, spec: Spec, today: datetime.date | None = None) -> bool:
    """Whether the test still needs data, and lacks some that should long have arrived."""
    is_late = is_behind(panel.periods, today or datetime.date.today())
    return is_late and not has_all_data(panel, spec)


class Refresher:
    """One run, in which each source is queried at most once."""

    def __init__(self, store: Store, catalog: Catalog) -> None:
        self._store, self._catalog = store, catalog
        self._answers: dict[str, SourceRows | InputError] = {}

    def unattended(self) -> Iterator[Refreshed]:
        """Every test that has a source, each with the rights of whoever attached it."""
        for entry in self._store.list_fed():
            try:
                yield self._with_retries(entry.id, OPERATOR)
            except InputError as error:
                yield Refreshed(entry, "failed", problem=error)
            except Exception:  # One test must not keep the others from their data.
                _log.exception("Refreshing a test failed")
                problem = InputError("LiftLens ran into a fault of its own, told above.")
                yield Refreshed(entry, "failed", problem=problem)

    def for_person(self, link: str, person: Person, sold_nothing: tuple[str, ...]) -> Refreshed:
        """With their own rights. `sold_nothing` confirms that of test markets without rows."""
        return self._with_retries(link, person, sold_nothing)

    def _with_retries(
        self, link: str, person: Person, sold_nothing: tuple[str, ...] = ()
    ) -> Refreshed:
        """Whoever writes first wins. The other starts again from what was written."""
        for _ in range(_ATTEMPTS - 1):
            try:
                return self._refresh(self._store.load(link, person), person, sold_nothing)
            except ConflictError:
                continue
        return self._refresh(self._store.load(link, person), person, sold_nothing)

    def _refresh(
        self, saved: SavedAnalysis, person: Person, sold_nothing: tuple[str, ...]
    ) -> Refreshed:
        if saved.feed is None or not saved.can_edit:
            raise InputError("This test has no source that you can refresh it from.")
        feed, ends = saved.feed, period_text(saved.panel.periods[-1])
        if person is not OPERATOR:
            # Being turned away is no fault of the feed, so it is not noted on the test.
            self._catalog.open(feed.source, person.claims)
        elif has_all_data(saved.panel, saved.spec):
            self._note(saved, person, feed.replace(refusal="", is_stale=False))
            return Refreshed(saved, "finished", ends)
        try:
            source = self._source_for(feed, person)
            return self._take(saved, feed, person, self._answer(source), sold_nothing)
        except (ConflictError, StoreError):
            raise
        except InputError as error:
            self._note(saved, person, feed.replace(refusal=str(error)))
            return Refreshed(saved, "failed", ends, problem=error)

    def _source_for(self, feed: Feed, person: Person) -> DataSource:
        source = self._catalog.get(feed.source)
        if person is OPERATOR and not self._catalog.is_open(feed.source, feed.attached_by):
            raise InputError(
                f'Whoever attached the source "{feed.source}" may no longer read it. An editor '
                "who may can attach it again, under Add newer data."
            )
        return source

    def _answer(self, source: DataSource) -> SourceRows:
        if source.name not in self._answers:
            # The day is read first, since one that ends during the query is not complete in it.
            today = source.today()
            try:
                self._answers[source.name] = SourceRows(source.name, fetch(source), today)
            except InputError as error:
                self._answers[source.name] = error
        if isinstance(answer := self._answers[source.name], InputError):
            raise answer
        return answer

    def _take(
        self,
        saved: SavedAnalysis,
        feed: Feed,
        person: Person,
        rows: SourceRows,
        sold_nothing: tuple[str, ...],
    ) -> Refreshed:
        preparation = validated(Preparation, saved.headline.get("data", {}))
        needs = needs_of(saved.panel, saved.spec)._replace(sold_nothing=sold_nothing)
        merged = rows.added_to(saved.panel, needs, preparation, saved.groups_file)
        panel = merged.panel if merged else saved.panel
        is_stale = is_overdue(panel, saved.spec, rows.today)
        feed, ends = feed.replace(refusal="", is_stale=is_stale), period_text(panel.periods[-1])
        if merged is None:
            self._note(saved, person, feed)
            return Refreshed(saved, "unchanged", ends, is_stale=is_stale)
        try:
            headline = headline_for(panel, saved.spec, preparation, saved.plan)
        except InputError as error:
            raise InputError(
                f"The source's data was not added, as the test cannot be analysed with it. {error}"
            ) from None
        self._store.update(
            saved.id,
            person,
            saved.revision,
            panel=panel,
            spec=saved.spec,
            headline=headline,
            upload=merged.changes,
            feed=feed,
        )
        return Refreshed(saved, "updated", ends, merged.changes, is_stale)

    def _note(self, saved: SavedAnalysis, person: Person, feed: Feed) -> None:
        if feed != saved.feed:
            self._store.set_feed(saved.id, person, saved.revision, feed)
