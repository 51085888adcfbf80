"""`liftlens plan`: designs for a test."""

from pathlib import Path
from typing import Annotated, Any

import typer

from engine.cli import reports, shared
from engine.cli.amounts import flag_number
from engine.cli.flags import with_flags
from engine.cli.shared import Text, Texts
from engine.data.panel import Panel
from engine.data.preparation import Preparation
from engine.errors import InputError
from engine.phrases import listing
from engine.planning.planner import Plan, make_plan
from engine.planning.renewal import planned_design
from engine.planning.settings import Kind, PlanSettings, cells_of
from engine.planning.windows import usual_durations
from engine.reporting.text.planning import plan_words
from engine.settings import validated
from engine.tracking.schedule import first_free_period, planned_spec

Counts = list[int] | None
Number = float | None

_BRIEFS = (".html", ".xlsx", ".zip", ".json")


@with_flags(PlanSettings)
def plan(
    file: shared.File = None,
    source: shared.SourceName = None,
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
    spend: Annotated[Text, typer.Option(help="The metric that holds a channel's spend.")] = None,
    level: Annotated[
        list[float] | None,
        typer.Option(help="With --spend, a cell at this multiple of it. By default 0. Repeatable."),
    ] = None,
    unit_value: Annotated[
        Number, typer.Option(help="With --spend, the margin or a unit's worth, for break-even.")
    ] = None,
    expected_lift: Annotated[
        Number, typer.Option(help="Find the smallest test that sees this, such as 0.02.")
    ] = None,
    planned_start: Annotated[
        Text,
        typer.Option(
            "--planned-start", "--first-period", help="When the test starts, for its season."
        ),
    ] = None,
    return_on_spend: Annotated[Number, typer.Option(help="Outcome expected per 1 spent.")] = None,
    cost_per_incremental: Annotated[Number, typer.Option(help="Or spend per 1 gained.")] = None,
    budget: Annotated[
        Number, typer.Option(help="The total for the whole test, such as 60k.", parser=flag_number)
    ] = None,
    kind: Annotated[Kind | None, typer.Option(help="By default heavy-up.")] = None,
    cut: Annotated[bool, typer.Option("--cut", help="The same as --kind go-dark.")] = False,
    representative: Annotated[
        bool, typer.Option("--representative", help="Test markets that resemble all markets.")
    ] = False,
    spread: Annotated[bool, typer.Option("--spread", help="Test markets far apart.")] = False,
    cells: Annotated[int | None, typer.Option(help="How many cells, each of --size.")] = None,
    test: Annotated[
        Texts, typer.Option(help="In place of --size, a test market to score. Repeatable.")
    ] = None,
    cell: shared.Cell = None,
    start: Annotated[Text, typer.Option(help="Use only the periods before this one.")] = None,
    designs: Annotated[int | None, typer.Option(help="How many to list. By default 10.")] = None,
    currency: Annotated[str, typer.Option(help="A symbol for amounts of money.")] = "",
    brief: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="Write the best design's brief for the media buyer, as .html or .xlsx, its "
            "files for the ad platforms as .zip, or the design itself as .json. Repeatable.",
            readable=False,
        ),
    ] = None,
    groups: shared.Groups = None,
    market: shared.Market = None,
    date: shared.Date = None,
    sheet: shared.Sheet = None,
    where: shared.Where = None,
    day_first: shared.DayFirst = None,
    gaps: shared.Gaps = None,
    read: shared.Read = None,
    as_json: shared.Json = False,
    **settings: Any,
) -> None:
    """Find the markets, duration and spend that a test needs."""
    has_limit = any(each is not None for each in (max_share, budget, spend, expected_lift))
    if not (duration or spend or expected_lift):
        raise InputError("Give --duration: how many periods the test may run. It can be repeated.")
    if sum(map(bool, (size, test, cell))) > 1 or not (size or test or cell or has_limit):
        raise InputError(
            "Give one of --size, --max-share, --budget, --spend and --expected-lift, to search, or "
            "else --test or --cell, to score a split."
        )
    if cut and kind not in (None, "go-dark"):
        raise InputError(f"--cut means --kind go-dark, and so not {kind}. Give one of the two.")
    for path in brief or ():
        if path.suffix.lower() not in _BRIEFS:
            endings = listing(_BRIEFS, last="or")
            raise InputError(f"A brief cannot be {path}. End its name in {endings}.")
    reports.check_writable(brief or [], inputs=[file, groups])
    reading = {"market": market, "date": date, "sheet": sheet, "day_first": day_first, "gaps": gaps}
    preparation = Preparation().replace(
        read=shared.read_options(None, where=where, read=read, **reading)
    )
    panel = shared.load_panel(file, source, preparation, groups)
    given = {
        **settings,
        "outcome": settings["outcome"] or shared.only_metric(panel),
        "sizes": size,
        "durations": duration or usual_durations(panel.periods),
        "spend": spend,
        "levels": level,
        "unit_value": unit_value,
        "expected_lift": expected_lift,
        "planned_start": planned_start,
        "must_test": must_test,
        "never_test": never_test,
        "never_control": never_control,
        "max_controls": max_controls,
        "min_share": min_share,
        "max_share": max_share,
        "return_on_spend": return_on_spend,
        "cost_per_incremental": cost_per_incremental,
        "budget": budget,
        "spend_change": "cut" if cut else kind,
        "representative": representative,
        "spread": spread,
        "n_cells": cells,
        "test": cells_of(shared.grouped_pairs(cell, "--cell") or test),
        "start": start,
        "n_designs": designs,
    }
    given = {name: value for name, value in given.items() if value is not None}
    found = make_plan(panel, validated(PlanSettings, given)).affordable()
    for path in brief or ():
        content = _brief(panel, found, groups, currency, path.suffix.lower())
        with reports.writing(path):
            path.write_bytes(content)
    if as_json:
        shared.say_json({**found.summary(), "notes": [*found.all_notes(), *panel.notes]})
    else:
        shared.say(*_paragraphs(found, currency), shared.bulleted("Notes on the data", panel.notes))


def _brief(panel: Panel, found: Plan, groups: Path | None, currency: str, suffix: str) -> bytes:
    from engine.reporting.exports.brief.content import Brief
    from engine.reporting.exports.brief.page import write_brief_page
    from engine.reporting.exports.brief.uploads import write_uploads
    from engine.reporting.exports.brief.workbook import write_brief_workbook
    from engine.reporting.exports.plan_files import design_json

    planned = planned_design(panel, found, found.designs[0])
    spec = planned_spec(planned, panel.periods, first_free_period(planned, panel.periods))
    if suffix == ".json":
        return design_json(found.designs[0], planned).encode()
    write = {".html": write_brief_page, ".xlsx": write_brief_workbook, ".zip": write_uploads}
    units = None if groups is None else shared.read_bytes(groups)
    return write[suffix](Brief(panel, planned, spec.replace(currency=currency), units))


def _paragraphs(found: Plan, currency: str) -> list[str | None]:
    units, best = plan_words.plan_units(found, currency), found.designs[0]
    figures = plan_words.design_figures(best, units) if found.settings.spend else []
    every_market = max(len(design.markets) for design in found.designs)
    return [
        "\n".join([plan_words.design_sentence(best, units), *plan_words.sentences(best, units)]),
        "\n".join(f"{each.label}: {each.value} {each.unit}, {each.range}." for each in figures),
        plan_words.shortfall_sentence(found, best, units),
        "\n".join(plan_words.market_lines(best, every_market)),
        plan_words.scope_line(found, best),
        plan_words.table_reading(found),
        shared.tabulated(plan_words.designs_table(found, units, every_market)),
        shared.bulleted("Warnings", plan_words.cautions(found, best)),
    ]
