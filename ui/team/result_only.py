"""What a result-only link shows, in the place of every page."""

from typing import TYPE_CHECKING

from engine.facade.words import shared_table
from ui import text
from ui.session import links

if TYPE_CHECKING:
    from engine.store import SavedAnalysis


def show(saved: "SavedAnalysis", page: str) -> None:
    text.page_title("Results", "Did it work, and what do I do now?")
    links.introduce_test(saved)
    text.finding(saved.headline["sentence"])
    text.table(shared_table(saved.headline))
