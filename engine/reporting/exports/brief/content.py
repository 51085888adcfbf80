"""What a brief says. The Plan page, the web page and the workbook all show this."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from engine.data.names import in_order, named
from engine.data.panel import Panel
from engine.data.periods import parse_period, period_text, period_unit
from engine.phrases import counted, percent
from engine.planning.settings import Kind, kind_of
from engine.reporting.blocks import Banner, Block, Bullets, Chapter, FactList, Facts, Prose, Table
from engine.reporting.exports.webpage import write_page
from engine.reporting.text.plan_words import KINDS
from engine.reporting.text.tracking.plan import planned_spend
from engine.reporting.text.units import Units
from engine.spec import Spec
from engine.study.indexed import market_sizes
from engine.study.pre_period import pre_period_extract
from engine.tracking.plan import PlannedDesign
from engine.tracking.schedule import planned_periods
from engine.types import FloatArray

TITLE = "Brief for the media buyer"
_LEAST_IN_WHOLE_UNITS = 1000


@dataclass(frozen=True, eq=False)
class Brief:
    panel: Panel
    design: PlannedDesign
    spec: Spec
    """The design with its dates and spend."""

    @property
    def kind(self) -> Kind:
        return kind_of(str(self.design.settings.get("spend_change")))

    @cached_property
    def periods(self) -> pd.Index:
        return planned_periods(self.panel.periods, self.spec)

    @property
    def unit(self) -> str:
        return period_unit(self.panel.periods)

    @property
    def controls(self) -> list[str]:
        return in_order(set(self.panel.markets) - {*self.spec.tested, *self.unused})

    @property
    def unused(self) -> list[str]:
        return in_order(self.spec.exclude)

    @property
    def total(self) -> float | None:
        """The size of the change in spend, where it is known."""
        return abs(planned_spend(self.spec) or 0) or None

    @property
    def decimals(self) -> int:
        return 0 if (self.total or 0) >= _LEAST_IN_WHOLE_UNITS else 2

    @cached_property
    def schedule(self) -> pd.DataFrame:
        """Rows by cell and market, and a column for the first period of each week.

        Data that is coarser has a column for each period. Without a `total`, these are shares.
        """
        cells = {cell.name: cell.markets for cell in self.spec.cells} or {"": self.spec.test}
        rows = [(name, market) for name, markets in cells.items() for market in in_order(markets)]
        weeks = np.arange(len(self.periods))
        if self.unit == "day":
            weeks = (self.periods - self.periods[0]).days.to_numpy() // 7
        _, firsts, lengths = np.unique(weeks, return_index=True, return_counts=True)
        amounts = np.outer(self._shares(rows), lengths / lengths.sum())
        if self.total:
            amounts = _rounded(self.total * amounts, self.decimals)
        index = pd.MultiIndex.from_tuples(rows, names=["Cell", "Market"])
        return pd.DataFrame(amounts, index, self.periods[firsts])

    def _shares(self, rows: list[tuple[str, str]]) -> FloatArray:
        """By each market's outcome in the plan's last periods, so that all get the same lift."""
        extract, end = pre_period_extract(self.panel, self.spec.outcome), self.design.history_end
        is_seen = np.ones(len(extract.periods), dtype=bool)
        if end is not None:
            is_seen = extract.periods <= parse_period(end, extract.periods, "history's end")
        is_recent = is_seen & (is_seen.cumsum() > is_seen.sum() - len(self.periods))
        recent = extract.take(self.panel.find_markets(market for _, market in rows), is_recent)
        # The small addition gives equal shares where nothing was sold.
        sizes = market_sizes(recent, len(recent.periods)).clip(0) + 1e-100
        if self.total:
            for cell in self.spec.groups if self.spec.cells else ():
                own = np.array([name == cell.name for name, _ in rows])
                sizes[own] *= abs(float(cell.spend or 0)) / sizes[own].sum()
        return sizes / sizes.sum()

    def written(self, value: float) -> str:
        """An entry of the schedule."""
        if not self.total:
            return percent(value)
        units = Units(self.spec.outcome, self.unit, self.spec.currency)
        return units.price(round(value, 2)) if self.decimals else units.round_money(round(value))

    def sentence(self) -> str:
        first, last = map(period_text, self.periods[[0, -1]])
        money = f": {self.written(self.total)} in all" if self.total else ""
        where = named(self.spec.tested, 4)
        # A week's or a month's date is not the day on which it ends.
        when = "from" if self.unit == "day" else f"for the whole {self.unit}s"
        dates = f"{when} {first} to {last}" if first != last else f"for the {self.unit} {first}"
        return f"{KINDS[self.kind].action} in {where} {dates}{money}."

    def facts(self) -> Facts:
        first, last = map(period_text, self.periods[[0, -1]])
        spend = (
            [(KINDS[self.kind].money, f"{self.written(self.total)} in all")] if self.total else []
        )
        return [
            (f"First {self.unit}", first),
            (f"Last {self.unit}", last),
            ("Length", counted(len(self.periods), self.unit)),
            *spend,
            ("Judged by", self.spec.outcome),
        ]

    def rules(self) -> list[str]:
        cells = ["Run each cell's campaign in its own markets only."] if self.spec.cells else []
        return [
            *cells,
            *KINDS[self.kind].rules,
            "Target people who are in a market, and not those who only show interest in it.",
            "Start no local promotion or price change in a test market or a control. National "
            "campaigns can go on, if they reach all markets alike.",
            f"Run to the end of the last {self.unit}, even if early figures look good or bad.",
        ]

    def schedule_heading(self) -> tuple[str, str]:
        step = "week" if self.unit == "day" else self.unit
        what = KINDS[self.kind].money if self.total else "Share of the change in spend"
        reading = "It is split by each market's size, so that all of them get the same lift."
        return f"Markets to change: {what.lower()}, by {step}", reading * (len(self.schedule) > 1)

    def schedule_table(self) -> Table:
        schedule = self.schedule
        prefix = "From " if self.unit == "day" else ""
        table = schedule.rename(columns=lambda first: prefix + period_text(first))
        table.insert(0, "Total", schedule.sum(axis=1))
        if len(table) > 1:
            table.loc[("", "All test markets"), :] = table.sum()
        rows = table.map(self.written).reset_index()
        return Table(*self.schedule_heading(), rows if self.spec.cells else rows.iloc[:, 1:])

    def others(self) -> dict[str, list[str]]:
        """The markets that are not tested, under what to do in them."""
        groups = {
            "Markets to leave alone (the controls)": self.controls,
            "Markets that play no part in the test": self.unused,
        }
        return {title: markets for title, markets in groups.items() if markets}

    def verdict(self) -> Banner:
        return Banner("info", KINDS[self.kind].name, self.sentence(), (KINDS[self.kind].meaning,))


def write_brief_page(brief: Brief) -> bytes:
    blocks: list[Block] = [
        brief.verdict(),
        FactList("Dates and spend", brief.facts()),
        brief.schedule_table(),
        *(Prose(title, "; ".join(markets)) for title, markets in brief.others().items()),
        Bullets("To keep the test fair", brief.rules(), "step"),
    ]
    return write_page("Test plan", [Chapter(TITLE, "", blocks)])


def _rounded(amounts: FloatArray, decimals: int) -> FloatArray:
    """By largest remainders, which keeps the total and moves no amount by a whole unit."""
    exact = amounts.ravel() * 10**decimals
    units = np.floor(exact)
    units[np.argsort(units - exact, kind="stable")[: round(exact.sum() - units.sum())]] += 1
    return units.reshape(amounts.shape) / 10**decimals
