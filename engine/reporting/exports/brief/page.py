"""The brief as a web page, whose first screen is all that has to be done."""

from engine.reporting.blocks import Block, Bullets, Chapter, FactList, Prose
from engine.reporting.exports.brief.content import TITLE, Brief
from engine.reporting.exports.brief.uploads import upload_notes
from engine.reporting.exports.webpage import write_page


def write_brief_page(brief: Brief) -> bytes:
    opening: list[Block] = [
        brief.verdict(),
        Bullets("What to do", brief.steps(), "step"),
        brief.schedule_table(),
    ]
    details: list[Block] = [
        Bullets("The files for the ad platforms", upload_notes(brief), "info"),
        *(Prose(title, "; ".join(markets)) for title, markets in brief.markets().items()),
        FactList("Dates", brief.facts()),
    ]
    return write_page("Test plan", [Chapter(TITLE, "", opening), Chapter("Details", "", details)])
