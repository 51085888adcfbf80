"""`liftlens check`: how a file was read."""

from engine.cli import shared
from engine.data.periods import period_value
from engine.data.read import read_file


def check(
    file: shared.File,
    market: shared.Market = None,
    date: shared.Date = None,
    sheet: shared.Sheet = None,
    where: shared.Where = None,
    day_first: shared.DayFirst = None,
    gaps: shared.Gaps = None,
    read: shared.Read = None,
    as_json: shared.Json = False,
) -> None:
    """Print how a file is read, and all that was assumed."""
    options = shared.read_options(
        market=market,
        date=date,
        sheet=sheet,
        where=where,
        read=read,
        day_first=day_first,
        gaps=gaps,
    )
    reading = read_file(file, options)
    panel = reading.panel
    if not as_json:
        shared.say(shared.aligned(reading.facts()), shared.bulleted("Notes", panel.notes))
        return
    shared.say_json(
        {
            "markets": panel.markets,
            "periods": [period_value(period) for period in panel.periods],
            "metrics": panel.metrics,
            "notes": panel.notes,
            "facts": dict(reading.facts()),
        }
    )
