"""What a brief says. The Plan page, the web page and the workbook all show this."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.data.names import in_order, named
from engine.data.panel import Panel
from engine.data.periods import parse_period, period_text, period_unit
from engine.geography.codes import with_names
from engine.phrases import counted, percent
from engine.planning.season import earlier_years, forecast
from engine.planning.settings import Kind
from engine.reporting.blocks import Banner, Facts, Table
from engine.reporting.exports.brief.locations import Locations, locations_of
from engine.reporting.text.planning.channel import joined
from engine.reporting.text.planning.plan_words import KINDS
from engine.reporting.text.units import Units
from engine.spec import Spec
from engine.study.pre_period import pre_period_extract
from engine.tracking.plan import PlannedDesign
from engine.tracking.schedule import planned_periods
from engine.types import FloatArray

TITLE = "Brief for the media buyer"
_LEAST_IN_WHOLE_UNITS = 1000
# Nobody runs a budget for each of more markets than this.
_MOST_BUDGETED = 8


class BriefCell(NamedTuple):
    name: str
    markets: list[str]
    is_cut: bool
    level: float | None
    """The multiple of a channel's usual spend."""
    amount: float
    """The size of its change in spend, and 0 where that is not known."""


@dataclass(frozen=True, eq=False)
class Brief:
    panel: Panel
    design: PlannedDesign
    spec: Spec
    """The design with its dates and spend."""
    groups: bytes | None = None
    """The file by which smaller units were summed into the panel's markets."""

    @property
    def kind(self) -> Kind:
        return self.design.kind

    @cached_property
    def periods(self) -> pd.Index:
        return planned_periods(self.panel.periods, self.spec)

    @property
    def unit(self) -> str:
        return period_unit(self.panel.periods)

    @cached_property
    def cells(self) -> list[BriefCell]:
        names = {frozenset(markets): name for name, markets in self.design.cells.items()}
        cells = []
        for cell in self.spec.groups:
            planned = names.get(frozenset(cell.markets), "")
            level, amount = self.design.levels.get(planned), cell.spend
            if not isinstance(amount, float):
                amount = self.design.spend_by_cell.get(planned, 0)
            is_cut = self.kind == "go-dark" if level is None else level < 1
            cells.append(BriefCell(cell.name, in_order(cell.markets), is_cut, level, abs(amount)))
        return cells

    @cached_property
    def locations(self) -> Locations:
        return locations_of(self.panel, self.groups)

    @cached_property
    def shown(self) -> dict[str, str]:
        return with_names(self.panel.markets)

    @property
    def controls(self) -> list[str]:
        return in_order(set(self.panel.markets) - {*self.spec.tested, *self.unused})

    @property
    def unused(self) -> list[str]:
        return in_order(self.spec.exclude)

    @property
    def total(self) -> float | None:
        """The size of all changes in spend, where they are known."""
        amounts = [cell.amount for cell in self.cells]
        return sum(amounts) if all(amounts) else None

    @property
    def is_mixed(self) -> bool:
        return len({cell.is_cut for cell in self.cells}) > 1

    @property
    def decimals(self) -> int:
        return 0 if (self.total or 0) >= _LEAST_IN_WHOLE_UNITS else 2

    @cached_property
    def expected(self) -> pd.DataFrame:
        """Test markets by periods: the channel's usual spend, or else the outcome's size."""
        spec, end = self.spec, self.design.history_end
        extract = pre_period_extract(
            self.panel,
            self.design.channel or spec.outcome,
            history_start=spec.history_start,
            exclude_periods=spec.exclude_periods,
        )
        is_seen = np.ones(len(extract.periods), dtype=bool)
        if end is not None:
            is_seen = extract.periods <= parse_period(end, extract.periods, "history's end")
        seen = extract.take(self.panel.find_markets(spec.tested), is_seen)
        values = np.nan_to_num((seen.outcome.divisor or seen.outcome).evaluate(seen.values))
        years = earlier_years(seen.periods, self.periods)
        # The small addition gives equal shares where nothing was sold.
        sizes = forecast(values, years, len(self.periods)).clip(0) + 1e-100
        return pd.DataFrame(sizes, spec.tested, self.periods)

    @cached_property
    def schedule(self) -> pd.DataFrame:
        """A row for each of a cell's few markets, or for all of its many, and a column a week.

        Data that is coarser has a column for each period. Without a `total`, these are shares.
        """
        weeks = np.arange(len(self.periods))
        if self.unit == "day":
            weeks = (self.periods - self.periods[0]).days.to_numpy() // 7
        firsts = np.unique(weeks, return_index=True)[1]
        rows, blocks, whole = [], [], self.expected.to_numpy().sum()
        for cell in self.cells:
            sizes = np.add.reduceat(self.expected.loc[cell.markets].to_numpy(), firsts, axis=1)
            # One market's weeks are too noisy to have a season of their own.
            sizes = np.outer(sizes.sum(axis=1), sizes.sum(axis=0) / sizes.sum())
            names = [self.shown.get(market, market) for market in cell.markets]
            if len(names) > _MOST_BUDGETED:
                names, sizes = [f"All {len(names):,} together"], sizes.sum(axis=0, keepdims=True)
            rows += [(cell.name, name) for name in names]
            blocks.append(sizes * (cell.amount / sizes.sum() if self.total else 1 / whole))
        amounts = _rounded(np.vstack(blocks), self.decimals) if self.total else np.vstack(blocks)
        index = pd.MultiIndex.from_tuples(rows, names=["Cell", "Market"])
        return pd.DataFrame(amounts, index, self.periods[firsts])

    @property
    def has_sum(self) -> bool:
        """Whether the schedule's rows add up to something: cuts and additions do not."""
        return len(self.schedule) > 1 and not self.is_mixed

    def written(self, value: float) -> str:
        """An entry of the schedule."""
        if not self.total:
            return percent(value)
        units = Units(self.spec.outcome, self.unit, self.spec.currency)
        return units.price(round(value, 2)) if self.decimals else units.round_money(round(value))

    def sentence(self) -> str:
        first, last = map(period_text, self.periods[[0, -1]])
        # A week's or a month's date is not the day on which it ends.
        when = "from" if self.unit == "day" else f"for the whole {self.unit}s"
        dates = f"{when} {first} to {last}" if first != last else f"for the {self.unit} {first}"
        if channel := self.design.channel:
            places = [(cell.level or 0, self._where(cell.markets)) for cell in self.cells]
            return f"{joined(channel, places)}, {dates}."
        money = f": {self.written(self.total)} in all" if self.total else ""
        return f"{KINDS[self.kind].action} in {self._where(self.spec.tested)} {dates}{money}."

    def steps(self) -> list[str]:
        """What to do for each cell, and then what keeps the test fair."""
        return [
            *map(self._step, self.cells),
            "Target people who are in a market, and not those who only show interest in it.",
            f"Change nothing in the {counted(len(self.controls), 'control')}, and start no local "
            "promotion or price change. National campaigns that reach all markets alike can go on.",
            f"Run to the end of the last {self.unit}, even if early figures look good or bad.",
        ]

    def _step(self, cell: BriefCell) -> str:
        where, amount = self._where(cell.markets), self.written(cell.amount)
        name = f"{cell.name}: " * (len(self.cells) > 1)
        usual = " ".join(filter(None, ["the usual", self.spec.channel, "campaigns"]))
        if not cell.is_cut:
            budget = f", with {amount}" if self.total else ""
            new = "the new campaign" if self.kind == "holdout" else "an extra campaign"
            return f"{name}Run {new} in {where} only{budget}. Take none of it from {usual}."
        lower = f"lower their budgets by {self.written(cell.amount / (1 - (cell.level or 0)))}"
        lower = f"{lower} in all" if self.total else "lower their budgets by what was spent there"
        step = (
            f"{name}Exclude {where} from {usual}, and {lower}, or the money moves to the controls."
        )
        if not cell.level:
            return step
        kept = self.written(cell.amount * cell.level / (1 - cell.level))
        return f"{step} Then run a copy in those markets only, with {kept}."

    def _where(self, markets: list[str] | tuple[str, ...]) -> str:
        return named([self.shown.get(market, market) for market in markets], 4)

    def facts(self) -> Facts:
        first, last = map(period_text, self.periods[[0, -1]])
        return [
            (f"First {self.unit}", first),
            (f"Last {self.unit}", last),
            ("Length", counted(len(self.periods), self.unit)),
            ("Judged by", self.spec.outcome),
        ]

    def schedule_heading(self) -> tuple[str, str]:
        step = "week" if self.unit == "day" else self.unit
        what = "Spend to cut or to add" if self.is_mixed else KINDS[self.kind].money
        basis = f"the usual {self.design.channel}" if self.design.channel else self.spec.outcome
        has_season = np.ptp(self.expected.to_numpy(), axis=1).any()
        season = f", in the same {step}s of earlier years" * bool(has_season)
        title = f"{what if self.total else 'Share of the change in spend'}, by {step}"
        return title, f"It follows {basis} in these markets{season}."

    def schedule_table(self) -> Table:
        schedule = self.schedule
        prefix = "From " if self.unit == "day" else ""
        table = schedule.rename(columns=lambda first: prefix + period_text(first))
        table.insert(0, "Total", schedule.sum(axis=1))
        if self.has_sum:
            table.loc[("", "All test markets"), :] = table.sum()
        rows = table.map(self.written).reset_index()
        return Table(*self.schedule_heading(), rows if self.spec.cells else rows.iloc[:, 1:])

    def markets(self) -> dict[str, list[str]]:
        """All markets, under what to do in them."""
        groups = {
            **{f"Markets to change{self._in_cell(cell)}": cell.markets for cell in self.cells},
            "Markets to leave alone (the controls)": self.controls,
            "Markets that play no part in the test": self.unused,
        }
        return {
            title: [self.shown.get(market, market) for market in markets]
            for title, markets in groups.items()
            if markets
        }

    def _in_cell(self, cell: BriefCell) -> str:
        return f" ({cell.name})" if self.spec.cells else ""

    def verdict(self) -> Banner:
        badge = "Levels of spend" if self.is_mixed else KINDS[self.kind].name
        return Banner("info", badge, self.sentence())


def _rounded(amounts: FloatArray, decimals: int) -> FloatArray:
    """By largest remainders, which keeps the total and moves no amount by a whole unit."""
    exact = amounts.ravel() * 10**decimals
    units = np.floor(exact)
    units[np.argsort(units - exact, kind="stable")[: round(exact.sum() - units.sum())]] += 1
    return units.reshape(amounts.shape) / 10**decimals
