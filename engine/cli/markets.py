"""`liftlens markets`: markets made of postal codes or stores."""

from pathlib import Path
from typing import Annotated

import typer

from engine.cli import reports, shared
from engine.errors import InputError
from engine.geography.grouping.groups_file import grouped, made_groups_file


def markets(
    n_markets: Annotated[int, typer.Option(help="How many markets to make.")],
    output: Annotated[Path, typer.Option(help="The CSV file to write, for --groups.")],
    file: shared.File = None,
    source: shared.SourceName = None,
    outcome: Annotated[shared.Text, typer.Option(help="The metric that sizes the markets.")] = None,
    market: shared.Market = None,
    date: shared.Date = None,
    sheet: shared.Sheet = None,
    where: shared.Where = None,
    day_first: shared.DayFirst = None,
    gaps: shared.Gaps = None,
    read: shared.Read = None,
) -> None:
    """Group US ZIP codes, or stores with coordinates, into compact markets."""
    if file and output.resolve() == file.resolve():
        raise InputError(f"{output} holds the data, and would be overwritten. Give another name.")
    reading = {"market": market, "date": date, "sheet": sheet, "day_first": day_first, "gaps": gaps}
    options = shared.read_options(None, where=where, read=read, **reading)
    panel = shared.load_reading(file, source, options).panel
    groups = made_groups_file(panel, outcome or shared.only_metric(panel), n_markets)
    with reports.writing(output):
        output.write_bytes(groups)
    shared.say(
        f"Wrote {output}. Give it as --groups to plan and to analyze.",
        shared.bulleted("Notes", grouped(panel, groups).notes),
    )
