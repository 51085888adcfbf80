"""`liftlens check`: how a file was read."""

from engine.cli import shared
from engine.data.panel import Panel
from engine.data.periods import period_value
from engine.reporting.text.reading import reconciliation_json, reconciliation_table


def check(
    file: shared.File = None,
    source: shared.SourceName = None,
    market: shared.Market = None,
    date: shared.Date = None,
    sheet: shared.Sheet = None,
    where: shared.Where = None,
    day_first: shared.DayFirst = None,
    gaps: shared.Gaps = None,
    read: shared.Read = None,
    as_json: shared.Json = False,
) -> None:
    """Print how a file is read, where every unit of its totals went, and all that was assumed."""
    options = shared.read_options(
        market=market,
        date=date,
        sheet=sheet,
        where=where,
        read=read,
        day_first=day_first,
        gaps=gaps,
    )
    reading = shared.load_reading(file, source, options)
    panel = reading.panel
    if not as_json:
        shared.say(
            shared.aligned(reading.facts()),
            _accounts(panel),
            shared.bulleted("Warnings", panel.warnings()),
            shared.bulleted("Notes", panel.notes),
        )
        return
    shared.say_json(
        {
            "markets": panel.markets,
            "periods": [period_value(period) for period in panel.periods],
            "metrics": panel.metrics,
            "notes": panel.notes,
            "facts": dict(reading.facts()),
            "reconciliation": reconciliation_json(panel),
            "warnings": panel.warnings(),
            "markets_left_out": dict(panel.left_out),
        }
    )


def _accounts(panel: Panel) -> str | None:
    if not panel.reconciliation:
        return None
    table = reconciliation_table(panel)
    by_step = table.iloc[:, 1:].set_axis(table.iloc[:, 0].tolist())
    return by_step.rename_axis(columns=table.columns[0]).to_string(line_width=100)
