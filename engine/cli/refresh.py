"""`liftlens refresh`: newer data for every saved test that has a source."""

from typing import TYPE_CHECKING, Any

import typer

from engine.cli import shared
from engine.reporting.text.tracking.uploads import added_sentence, upload_warnings
from engine.sources.catalog import Catalog

if TYPE_CHECKING:
    from engine.refresh import Refreshed

# Enough to tell two tests of one title apart. The whole id is a link, and cron mails this.
_ID_SHOWN = 6


def refresh(as_json: shared.Json = False) -> None:
    """Give each saved test the newer data of its source. Exits with 1 if any test failed."""
    from engine.refresh import Refresher
    from engine.store import open_store

    # First, since the secrets may say where the store is.
    catalog, lines = Catalog.for_command(), []
    for refreshed in Refresher(open_store(), catalog).unattended():
        lines.append(line := _line(refreshed))
        if not as_json:
            words = f"{line['status']:<9}  {line['title']} ({line['id']}): {line['message']}"
            shared.say(words.replace("\n", " "))
    if as_json:
        shared.say_json(lines)
    elif not lines:
        shared.say("No saved test has a source.")
    if any(line["status"] == "failed" for line in lines):
        raise typer.Exit(1)


def _line(refreshed: "Refreshed") -> dict[str, Any]:
    test, changes = refreshed.test, refreshed.changes
    return {
        "id": test.id[:_ID_SHOWN],
        "title": test.title,
        "source": test.feed and test.feed.source,
        "status": refreshed.status,
        "periods_added": changes.added.count if changes and changes.added else 0,
        "data_ends": refreshed.data_ends,
        "stale": refreshed.is_stale,
        "message": _message(refreshed),
    }


def _message(refreshed: "Refreshed") -> str:
    if refreshed.problem:
        return str(refreshed.problem)
    if refreshed.status == "finished":
        return "Its data covers the test, and as long again after it."
    changes = refreshed.changes
    said = [added_sentence(changes), *upload_warnings(changes)] if changes else ["Nothing is new."]
    if refreshed.is_stale:
        said.append(f"The source is stale: its complete data ends on {refreshed.data_ends}.")
    return " ".join(said)
