"""`liftlens plan`: designs for a test."""

from typing import Annotated

import typer

from engine.cli import shared
from engine.cli.shared import Text, Texts
from engine.data.preparation import Preparation
from engine.errors import InputError
from engine.planning.planner import Plan, make_plan
from engine.planning.settings import PlanSettings, cells_of
from engine.reporting.text import plan_words
from engine.spec import validated

Counts = list[int] | None
Number = float | None


def plan(
    file: shared.File,
    outcome: shared.Outcome = None,
    size: Annotated[Counts, typer.Option(help="A number of test markets. Repeatable.")] = None,
    duration: Annotated[Counts, typer.Option(help="A number of periods. Repeatable.")] = None,
    must_test: Annotated[Texts, typer.Option(help="A market to test. Repeatable.")] = None,
    never_test: Annotated[Texts, typer.Option(help="A market not to test. Repeatable.")] = None,
    never_control: Annotated[
        Texts, typer.Option(help="A market that is no control. Repeatable.")
    ] = None,
    max_controls: Annotated[
        int | None, typer.Option(help="Keep only the nearest controls.")
    ] = None,
    min_share: Annotated[Number, typer.Option(help="Of the outcome, such as 0.05.")] = None,
    max_share: Annotated[Number, typer.Option(help="Of the outcome, such as 0.2.")] = None,
    return_on_spend: Annotated[Number, typer.Option(help="Outcome expected per 1 spent.")] = None,
    cost_per_incremental: Annotated[Number, typer.Option(help="Or spend per 1 gained.")] = None,
    budget: Annotated[Number, typer.Option(help="The total for the whole test.")] = None,
    cut: Annotated[bool, typer.Option("--cut", help="Spend will be cut, not added.")] = False,
    cells: Annotated[int | None, typer.Option(help="How many cells, each of --size.")] = None,
    test: Annotated[
        Texts, typer.Option(help="In place of --size, a test market to score. Repeatable.")
    ] = None,
    cell: shared.Cell = None,
    control: Annotated[Texts, typer.Option(help="With --test, a control. Repeatable.")] = None,
    alpha: Annotated[Number, typer.Option(help="The level. By default 0.1.")] = None,
    start: Annotated[Text, typer.Option(help="Use only the periods before this one.")] = None,
    history_start: shared.HistoryStart = None,
    exclude_period: shared.ExcludePeriod = None,
    designs: Annotated[int | None, typer.Option(help="How many to list. By default 10.")] = None,
    currency: Annotated[str, typer.Option(help="A symbol for amounts of money.")] = "",
    groups: shared.Groups = None,
    market: shared.Market = None,
    date: shared.Date = None,
    sheet: shared.Sheet = None,
    where: shared.Where = None,
    day_first: shared.DayFirst = None,
    gaps: shared.Gaps = None,
    read: shared.Read = None,
    as_json: shared.Json = False,
) -> None:
    """Find the markets, duration and spend that a test needs."""
    if not duration:
        raise InputError("Give --duration: how many periods the test may run. It can be repeated.")
    if sum(map(bool, (size, test, cell))) != 1:
        raise InputError("Give one of --size, to search, and --test or --cell, to score a split.")
    reading = {"market": market, "date": date, "sheet": sheet, "day_first": day_first, "gaps": gaps}
    preparation = Preparation().replace(
        read=shared.read_options(None, where=where, read=read, **reading)
    )
    panel = shared.load_panel(file, preparation, groups)
    given = {
        "outcome": outcome or shared.only_metric(panel),
        "sizes": size,
        "durations": duration,
        "must_test": must_test,
        "never_test": never_test,
        "never_control": never_control,
        "max_controls": max_controls,
        "min_share": min_share,
        "max_share": max_share,
        "return_on_spend": return_on_spend,
        "cost_per_incremental": cost_per_incremental,
        "budget": budget,
        "spend_change": "cut" if cut else "add",
        "n_cells": cells,
        "test": cells_of(shared.grouped_pairs(cell, "--cell") or test),
        "controls": control,
        "alpha": alpha,
        "start": start,
        "history_start": history_start,
        "exclude_periods": exclude_period,
        "n_designs": designs,
    }
    given = {name: value for name, value in given.items() if value is not None}
    found = make_plan(panel, validated(PlanSettings, given)).affordable()
    if as_json:
        shared.say_json({**found.summary(), "notes": [*found.notes, *panel.notes]})
    else:
        shared.say(*_paragraphs(found, currency), shared.bulleted("Notes on the data", panel.notes))


def _paragraphs(found: Plan, currency: str) -> list[str | None]:
    units, best = plan_words.plan_units(found, currency), found.designs[0]
    sentences = (
        plan_words.design_sentence,
        plan_words.power_sentence,
        plan_words.budget_sentence,
    )
    every_market = max(len(design.markets) for design in found.designs)
    return [
        "\n".join(filter(None, (sentence(best, units) for sentence in sentences))),
        "\n".join(plan_words.market_lines(best)),
        plan_words.scope_line(found, best),
        plan_words.table_reading(found),
        shared.tabulated(plan_words.designs_table(found, units, every_market)),
        shared.bulleted("Warnings", found.notes),
    ]
