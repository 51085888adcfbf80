"""A budget as one page for a meeting."""

import datetime

from engine.reporting.blocks import Banner, Block, Bullets, Chapter, Table
from engine.reporting.budget import Budget, words
from engine.reporting.charts.tracking import channels_chart
from engine.reporting.text.tracking.listed_test import unit_label

# With more lines than this in its tables, the page has no room to show them as a chart too.
_MOST_LINES_DRAWN = 12


def write_budget_page(budget: Budget, today: datetime.date) -> bytes:
    from engine.reporting.exports.pdf import typeset

    badge = f"Tests of {unit_label(budget.units)}"
    scope = f"{words.basis_label(budget)} · {today}"
    blocks: list[Block] = [
        Banner("info", badge, words.budget_sentence(budget), scope=scope),
        Table("", words.channels_reading(budget), words.channels_table(budget, today)),
    ]
    if budget.unit_value:
        advice = ((each.name, words.advice_for(each, today)) for each in budget.channels)
        lines = [f"{name}: {each.badge.lower()}. {each.text}" for name, each in advice]
        blocks.append(Bullets("What to do now", lines, "step"))
    n_lines = sum(len(each.evidence) + len(each.measurements) for each in budget.channels)
    if n_lines <= _MOST_LINES_DRAWN:
        blocks.append(channels_chart(budget))
    blocks += [
        Table("The tests behind it", "", words.tests_table(budget)),
        Bullets("Keep in mind", [*words.remarks(budget), words.LIMIT], "info"),
    ]
    return typeset([Chapter(words.TITLE, "", blocks)], "Budget summary")
