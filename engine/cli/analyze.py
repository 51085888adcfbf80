"""`liftlens analyze`: the result of a test."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from engine.analysis.analysis import Analysis
from engine.analysis.beyond.afterwards import Afterwards
from engine.analysis.beyond.breakdown import breakdown
from engine.analysis.cells import Comparison
from engine.api.cells import CellResults
from engine.api.result import Result, spec_of
from engine.cli import amounts, reports, shared
from engine.cli.flags import with_flags
from engine.cli.shared import Text, Texts
from engine.data.assignments import find_assignments, whole_tests
from engine.data.names import name_key
from engine.data.panel import Panel
from engine.data.preparation import Preparation
from engine.errors import InputError
from engine.json_safe import json_safe
from engine.methods.registry import METHODS
from engine.phrases import listing
from engine.reporting.blocks import Block, Table
from engine.reporting.conclusion import Conclusion, conclusion_of
from engine.reporting.conclusion.cells import levels_told
from engine.reporting.exports.spec_file import read_spec_file
from engine.reporting.sections import cells_side_by_side, sections_of
from engine.reporting.text.beyond import claim_sentence
from engine.reporting.text.checks import notes_of
from engine.reporting.text.key_numbers import statistics
from engine.spec import RECOMMENDED, Spec, permanent_name


@with_flags(Spec)
def analyze(
    file: shared.File = None,
    source: shared.SourceName = None,
    test: Annotated[Texts, typer.Option(help="A test market. Repeatable.")] = None,
    cell: shared.Cell = None,
    marked: Annotated[
        Text, typer.Option(metavar="COLUMN=VALUE", help="Test the markets that the file marks so.")
    ] = None,
    start: Annotated[
        Texts, typer.Option(help="The test's first period, or MARKET=PERIOD for each test market.")
    ] = None,
    method: Annotated[
        Text, typer.Option(help=listing([RECOMMENDED, *METHODS], most=10, last="or"))
    ] = None,
    option: Annotated[
        Texts, typer.Option(metavar="NAME=VALUE", help="An option of the method. Repeatable.")
    ] = None,
    covariates: Annotated[
        Texts,
        typer.Option(
            "--covariate",
            "--covariates",
            help="A metric that the campaign cannot move. Repeatable.",
        ),
    ] = None,
    spend: Annotated[Text, typer.Option(help="An amount, negative for a cut, or a metric.")] = None,
    spec: Annotated[Path | None, typer.Option(help="Saved settings. Flags override them.")] = None,
    groups: shared.Groups = None,
    report: reports.Paths = None,
    calibration: reports.Calibration = None,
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
    """Measure what a test caused."""
    if report:
        reports.check_paths(report, inputs=[file, groups])
    stored = shared.read_bytes(spec) if spec else None
    saved, preparation = (None, Preparation()) if stored is None else read_spec_file(stored)
    reading = {"market": market, "date": date, "sheet": sheet, "day_first": day_first, "gaps": gaps}
    preparation = preparation.replace(
        read=shared.read_options(preparation.read, where=where, read=read, **reading)
    )
    panel = shared.load_panel(file, source, preparation, groups)
    cells = shared.grouped_pairs(cell, "--cell")
    given = {
        **settings,
        "test": test,
        "cells": [{"name": name, "markets": markets} for name, markets in cells.items()] or None,
        "start": _start(start or []),
        "method": method,
        "covariates": covariates or None,
        "reported": settings["reported"] and amounts.spend(settings["reported"], panel),
        "spend": None if spend is None else amounts.spend(spend, panel),
    }
    given = {name: value for name, value in given.items() if value is not None}
    if marked:
        given = _marked(panel, marked, given)
    comparison = Comparison(panel, _spec(panel, saved, given, option))
    if report:
        reports.write(report, comparison, preparation)
    if calibration:
        reports.print_calibration(comparison, calibration, as_json=as_json)
    elif as_json:
        _print_json(comparison, method or json.loads(stored or "{}").get("method", RECOMMENDED))
    else:
        _print_words(comparison)


def _spec(panel: Panel, saved: Spec | None, given: dict[str, Any], option: Texts) -> Spec:
    settings: dict[str, Any] = saved.model_dump(exclude={"options"}) if saved else {}
    if saved and permanent_name(given.get("method", saved.method)) == saved.method:
        settings |= saved.options
    if given.keys() & {"test", "cells"}:
        settings |= {"test": (), "cells": ()}
    if isinstance(given.get("start"), dict):
        settings["test"] = ()
    if "spend" in given:
        cells = [cell | {"spend": None} for cell in settings.get("cells", ())]
        settings |= {"cells": cells, "spend_is_planned": False}
    for name, values in shared.grouped_pairs(option, "--option").items():
        settings[name] = _typed(values[0]) if len(values) == 1 else values
    settings |= given
    if "outcome" not in settings:
        settings["outcome"] = shared.only_metric(panel)
    if "start" not in settings:
        raise InputError("Give --start: the first period of the test.")
    return spec_of(settings)


def _marked(panel: Panel, mark: str, given: dict[str, Any]) -> dict[str, Any]:
    """`given`, with the markets that the file marks, and their dates where it shows them."""
    groups = find_assignments(panel)
    found = [each for each in groups if name_key(f"{each.column}={each.label}") == name_key(mark)]
    if not found:
        marks = listing(dict.fromkeys(f"{each.column}={each.label}" for each in groups), last="or")
        remedy = f"Give {marks}." if groups else "Name the markets with --test."
        raise InputError(f"The file marks no test group by {mark}. {remedy}")
    starts = {str(each.start): each for each in found}
    if len(found) > 1 and "start" not in given:
        (whole,) = whole_tests(found)
        return {"end": whole.end, "pauses": whole.pauses, **given, "start": dict(whole.starts)}
    group = found[0] if len(found) == 1 else starts.get(str(given["start"]))
    if group is None:
        raise InputError(
            "No marked market starts then. Leave out --start for the whole test, or take one "
            f"cohort with --start {listing(starts, last='or')}."
        )
    dates = {"start": group.start, "end": group.end, "pauses": group.pauses}
    dates = dates if group.start is not None else {}
    exclude = (*given.get("exclude", ()), *group.other_starts)
    return {**dates, **given, "test": group.markets, "exclude": exclude}


def _start(given: list[str]) -> str | dict[str, str] | None:
    """One period, of which the last one given counts, or a period for each market."""
    pairs = [each.rpartition("=") for each in given]
    if not any(market for market, _, _ in pairs):
        return given[-1] if given else None
    if not all(market for market, _, _ in pairs):
        raise InputError("Give --start once for all markets, or as MARKET=PERIOD for each of them.")
    return {market: period for market, _, period in pairs}


def _typed(text: str) -> Any:
    """true, 3 and null as JSON reads them, and anything else as text."""
    try:
        return json.loads(text)
    except ValueError:
        return text


def _print_json(comparison: Comparison, method: str) -> None:
    result = (
        CellResults(comparison, method)
        if comparison.spec.cells
        else Result(comparison.first, method)
    )
    summary = result.summary()
    if isinstance(result, CellResults):
        for name, analysis in comparison.analyses.items():
            summary["cells"][name] |= json_safe(_beyond(analysis))
        if levels := levels_told(comparison):
            summary["response"] = json_safe(levels.table().to_dict("records"))
    else:
        summary |= json_safe(_beyond(comparison.first))
    shared.say_json({**summary, "notes": [*comparison.panel.notes, *summary.get("notes", ())]})


def _beyond(analysis: Analysis) -> dict[str, Any]:
    """Only what the data allows."""
    tables = {"breakdown": breakdown(analysis)}
    if afterwards := Afterwards.of(analysis):
        tables["after"] = afterwards.table()
    return {name: table.to_dict("records") for name, table in tables.items() if len(table)}


def _print_words(comparison: Comparison) -> None:
    conclusion = conclusion_of(comparison)
    paragraphs: list[str | None] = [_banner(conclusion)]
    paragraphs += map(_table, cells_side_by_side(comparison, has_charts=False))
    for name, analysis in comparison.analyses.items():
        own = conclusion.cells.get(name, conclusion)
        paragraphs += [f"Cell {name}", _banner(own)] if conclusion.cells else []
        figures = {each.label: f"{each.value} {each.unit} ({each.range})" for each in own.figures}
        paragraphs.append(shared.aligned((figures | dict(statistics(analysis))).items()))
        paragraphs.append(claim_sentence(analysis))
        for section in sections_of(analysis, has_charts=False):
            paragraphs += () if section.is_by_market else map(_table, section.blocks(None))
    notes = dict.fromkeys(note for each in comparison.analyses.values() for note in notes_of(each))
    shared.say(
        *paragraphs,
        shared.bulleted("Warnings", (doubt.text for doubt in conclusion.doubts)),
        shared.bulleted("What to do now", conclusion.advice),
        shared.bulleted("Notes", notes),
        shared.bulleted("Notes on the data", comparison.panel.notes),
    )


def _table(block: Block) -> str | None:
    if not isinstance(block, Table) or not len(block.rows):
        return None
    return "\n".join([f"{block.title}. {block.reading}", shared.tabulated(block.rows)])


def _banner(conclusion: Conclusion) -> str:
    banner = conclusion.banner
    return "\n".join([banner.scope, "", banner.badge, banner.sentence, *banner.details])
