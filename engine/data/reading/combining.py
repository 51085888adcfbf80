"""Several files or sheets as one panel: stacked where they share metrics, and else joined."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.data.names import code_key, in_order, name_key
from engine.data.periods import period_text, period_unit
from engine.data.reading.assembly.absences import is_sparse_extract, zero_absent_rows
from engine.data.reading.assembly.raw_panel import RawPanel
from engine.data.reading.assembly.spacing import spans
from engine.data.reading.cells import quoted
from engine.data.reading.layout.wide import ONLY_METRIC
from engine.data.reading.limits import check_panel
from engine.data.reading.options import Overlaps, Question
from engine.data.reconciliation import Ledger, total
from engine.data.vocabulary import METRIC, SPEND, TRAFFIC, words
from engine.errors import InputError
from engine.phrases import amount, counted, listing
from engine.types import BoolArray, FloatArray

Named = tuple[str, RawPanel]

_FEWEST_PERIODS_JOINED = 5
_OVERLAP_WORDS = {
    "auto": "Their values agree, and count once",
    "sum": "Their amounts were added up",
    "last": "The later one's values were kept",
}


class NothingInCommon(InputError):  # noqa: N818
    """Two files that are to be joined share no market, or no period."""


def with_same_markets(raw: RawPanel, same: Mapping[str, str]) -> RawPanel:
    """Under the names that the user has matched, unless the file has those as well."""
    taken = set(raw.markets)
    names = {old: new for old, new in same.items() if old in taken and new not in taken}
    is_distinct = len(set(names.values())) == len(names)
    return _renamed(raw, names, {}) if names and is_distinct else raw


def combine(parts: Sequence[Named], overlaps: Overlaps, notes: list[str]) -> RawPanel:
    if len(parts) == 1:
        return parts[0][1]
    _require_one_calendar(parts)
    shapes: dict[frozenset[str], list[Named]] = defaultdict(list)
    for name, raw in spelled_alike(parts):
        shapes[frozenset(raw.values)].append((name, raw))
    stacks = [
        (listing((name for name, _ in alike), most=3), _laid_over(alike, overlaps, notes))
        for alike in shapes.values()
    ]
    are_joined = not frozenset.intersection(*shapes)
    how = "joined by market and period" if are_joined else "stacked"
    notes.insert(0, f"{listing(quoted(name) for name, _ in parts)} were {how}.")
    if are_joined:
        return _joined(stacks, overlaps, notes)
    return _laid_over(stacks, overlaps, notes)


def belongs_with(raw: RawPanel, others: Sequence[RawPanel], overlaps: Overlaps) -> bool:
    """Whether a workbook's further sheet carries on those that are read, or adds a metric."""
    new, *known = (each for _, each in spelled_alike([("", r) for r in (raw, *others)]))
    if _calendar_problem(new.periods, known[0].periods):
        return False
    if any(name in other.values for other in known for name in new.values):
        return overlaps != "auto" or not any(_disagreement(new, other) for other in known)
    # A pivot table's nameless values and a list of campaigns are no further metric.
    is_named = any(words(name) & METRIC for name in new.values if name != ONLY_METRIC)
    n_shared = sum(int(new.periods.isin(other.periods).sum()) for other in known)
    is_within = np.isin(new.markets, known[0].markets).mean() > 0.5
    return is_named and bool(is_within) and n_shared >= _FEWEST_PERIODS_JOINED


def named_by_file(parts: Sequence[Named]) -> list[RawPanel]:
    """Wide tables do not name their metric, but "Sales" and "Spend" as their own names do."""
    nameless = [words(name) & METRIC for name, raw in parts if tuple(raw.values) == (ONLY_METRIC,)]
    named = {name_key(metric) for _, raw in parts for metric in raw.values} - {ONLY_METRIC}
    if len(set(nameless)) + bool(named) < 2:
        return [raw for _, raw in parts]
    return [
        _renamed(raw, {}, {ONLY_METRIC: " ".join(sorted(words(name) & METRIC)) or ONLY_METRIC})
        if tuple(raw.values) == (ONLY_METRIC,)
        else raw
        for name, raw in parts
    ]


def _require_one_calendar(parts: Sequence[Named]) -> None:
    longest, reference = max(parts, key=lambda part: len(part[1].periods))
    for name, raw in parts:
        if problem := _calendar_problem(reference.periods, raw.periods):
            raise InputError(
                f"{quoted(longest)} and {quoted(name)} cannot be read together: {problem}. Export "
                "both with the same periods."
            )


def _calendar_problem(one: pd.Index, other: pd.Index) -> str:
    if not isinstance(one, pd.DatetimeIndex) or not isinstance(other, pd.DatetimeIndex):
        is_dated = [isinstance(each, pd.DatetimeIndex) for each in (one, other)]
        return "one has dates and the other plain numbers" if any(is_dated) else ""
    units = [period_unit(each) for each in (one, other)]
    if "period" in units or min(len(one), len(other)) < 3:
        return ""
    if units[0] != units[1]:
        return f"the first is by {units[0]} and the second by {units[1]}"
    days = [each.day_name().value_counts().idxmax() for each in (one, other)]
    is_shifted = units[0] == "week" and days[0] != days[1]
    return f"their weeks are dated on {days[0]} and on {days[1]}" if is_shifted else ""


def spelled_alike(parts: Sequence[Named]) -> list[Named]:
    """With one spelling for each market and metric, whatever its case or its leading zeros."""
    raws = [raw for _, raw in parts]
    are_distinct = all(len(set(map(code_key, r.markets))) == len(r.markets) for r in raws)
    markets = _spellings([r.markets for r in raws], code_key if are_distinct else name_key)
    is_cased = any(len(set(map(name_key, r.values))) < len(r.values) for r in raws)
    metrics = _spellings([r.values for r in raws], str if is_cased else name_key)
    return [(name, _renamed(raw, markets, metrics)) for name, raw in parts]


def _spellings(names: Iterable[Iterable[str]], key: Callable[[str], str]) -> dict[str, str]:
    keys = {name: key(name) for own in names for name in own}
    ranked = sorted(keys, key=lambda name: (-len(name), name.isupper() or name.islower()))
    best = {keys[name]: name for name in reversed(ranked)}
    return {name: best[keys[name]] for name in keys}


def _renamed(raw: RawPanel, markets: Mapping[str, str], metrics: Mapping[str, str]) -> RawPanel:
    return replace(
        raw,
        markets=tuple(markets.get(name, name) for name in raw.markets),
        values={metrics.get(name, name): own for name, own in raw.values.items()},
        doubted={metrics.get(name, name): own for name, own in raw.doubted.items()},
        rates=frozenset(metrics.get(name, name) for name in raw.rates),
        ledger=Ledger({metrics.get(name, name): own for name, own in raw.ledger.accounts.items()}),
        places={markets.get(name, name): place for name, place in raw.places.items()},
    )


def _disagreement(one: RawPanel, other: RawPanel) -> str:
    """The first value that both have and that differs, in words, or nothing."""
    rows = pd.Index(other.markets).get_indexer(pd.Index(one.markets))
    columns = other.periods.get_indexer(one.periods)
    markets, periods = np.flatnonzero(rows >= 0), np.flatnonzero(columns >= 0)
    for metric in (name for name in one.amounts or one.values if name in other.values):
        own = one.values[metric][np.ix_(markets, periods)]
        theirs = other.values[metric][np.ix_(rows[markets], columns[periods])]
        if len(found := np.argwhere(_differ(own, theirs))):
            row, column = found[0]
            first, second = (amount(each[row, column], like=1) for each in (own, theirs))
            more = f", and {counted(len(found) - 1, 'more value')} differ" * (len(found) > 2)
            return (
                f"{quoted(metric)} for {one.markets[markets[row]]} on "
                f"{period_text(one.periods[periods[column]])} is {first} and {second}{more}"
            )
    return ""


def _differ(one: FloatArray, other: FloatArray) -> BoolArray:
    return np.abs(one - other) > 1e-6 * np.abs(one)


def _require_agreement(parts: Sequence[Named]) -> None:
    for at, (name, raw) in enumerate(parts):
        for earlier_name, earlier in parts[:at]:
            meet = earlier.periods[0] <= raw.periods[-1] and raw.periods[0] <= earlier.periods[-1]
            if meet and (found := _disagreement(earlier, raw)):
                raise Question(
                    f"{quoted(earlier_name)} and {quoted(name)} overlap and disagree: {found}. "
                    "Remove the overlap, or say whether they add up or the later one is right.",
                    "overlaps",
                    {"The later one is right": "last", "Add them up": "sum"},
                )


def _laid_over(parts: Sequence[Named], overlaps: Overlaps, notes: list[str]) -> RawPanel:
    """All parts on one grid. The later one is that whose periods end later, or else the last."""
    if len(parts) == 1:
        return parts[0][1]
    markets = pd.Index(in_order({market for _, raw in parts for market in raw.markets}))
    periods = pd.Index(np.unique(np.concatenate([raw.periods for _, raw in parts])))
    metrics = dict.fromkeys(metric for _, raw in parts for metric in raw.values)
    check_panel(len(markets), len(periods), len(metrics))
    parts = sorted(parts, key=lambda part: part[1].periods[-1])
    raws = [raw for _, raw in parts]
    rates = frozenset(name for raw in raws for name in raw.rates)
    values = {metric: np.full((len(markets), len(periods)), np.nan) for metric in metrics}
    n_rows, ledger = np.zeros((len(markets), len(periods))), Ledger()
    is_shared, disagree = np.zeros(len(periods), dtype=bool), False
    doubted = {metric: np.zeros(n_rows.shape, dtype=bool) for metric in metrics}
    for raw in raws:
        columns = periods.get_indexer(raw.periods)
        cells = np.ix_(markets.get_indexer(pd.Index(raw.markets)), columns)
        n_rows[cells] = np.where(n_rows[cells] > 0, n_rows[cells], raw.n_rows)
        for metric, own in raw.doubted.items():
            doubted[metric][cells] |= own
        ledger.absorb(raw.ledger)
        amounts = set(raw.amounts) - rates
        for metric, new in raw.values.items():
            old = values[metric][cells]
            in_both, differ = ~np.isnan(old + new), _differ(old, new)
            is_shared[columns] |= in_both.any(axis=0)
            disagree |= bool(differ.any())
            if overlaps == "sum" and metric in amounts:
                values[metric][cells] = np.where(in_both, old + new, np.fmax(old, new))
                continue
            twice, replaced = ({metric: total(old[at])} for at in (in_both & ~differ, differ))
            ledger.remove("repeated", "values that two files or sheets share", twice)
            ledger.remove("left_out", "values that a later file replaces", replaced, is_chosen=True)
            values[metric][cells] = np.where(np.isnan(new), old, new)
    if disagree and overlaps == "auto":
        _require_agreement(parts)
    if is_shared.any():
        first, last = map(period_text, periods[is_shared][[0, -1]])
        span = f"on {first}" if first == last else f"from {first} to {last}"
        notes.append(f"Files or sheets overlap {span}. {_OVERLAP_WORDS[overlaps]}.")
    return RawPanel(
        tuple(markets),
        periods,
        values,
        n_rows,
        doubted,
        rates,
        ledger,
        any(raw.has_orders for raw in raws),
        _labels(raws, markets),
        {market: place for raw in raws for market, place in raw.places.items()},
        raws[-1].regions,
        {name: why for r in raws for name, why in r.left_out.items() if name not in markets},
    )


def _labels(raws: Sequence[RawPanel], markets: Iterable[str]) -> dict[str, tuple[str, ...]]:
    """The columns that have one value for each market, in all parts alike."""
    pairs: dict[str, set[tuple[str, str]]] = defaultdict(set)
    for raw in raws:
        for column, texts in raw.labels.items():
            pairs[column] |= {pair for pair in zip(raw.markets, texts, strict=True) if pair[1]}
    agreed = {column: found for column, own in pairs.items() if len(found := dict(own)) == len(own)}
    return {column: tuple(own.get(name, "") for name in markets) for column, own in agreed.items()}


def _joined(parts: Sequence[Named], overlaps: Overlaps, notes: list[str]) -> RawPanel:
    """Other metrics beside the outcome, over the periods that the outcome's file covers."""
    parts = [
        (name, zero_absent_rows(raw, notes) if raw.has_orders or is_sparse_extract(raw) else raw)
        for name, raw in parts
    ]
    joined = _laid_over(parts, overlaps, notes)
    main_name, main = next(part for part in parts if joined.main in part[1].values)
    for name, raw in parts:
        if set(raw.markets).isdisjoint(main.markets) or not raw.periods.isin(main.periods).any():
            raise NothingInCommon(
                f"{quoted(main_name)} and {quoted(name)} have no market and period in common. The "
                f"first has {_extent(main)}, and the second {_extent(raw)}. Export both with the "
                "same names and dates."
            )
        # An ads report has no row where no campaign ran.
        is_ads = any(words(metric) & SPEND for metric in raw.amounts)
        if raw is not main and is_ads and all(words(m) & (SPEND | TRAFFIC) for m in raw.amounts):
            is_unlisted = np.isnan(_on_grid(raw, np.where(raw.n_rows > 0, 0, np.nan), joined))
            for metric in (metric for metric in raw.amounts if metric not in main.values):
                joined.values[metric][is_unlisted & np.isnan(joined.values[metric])] = 0
            if is_unlisted.any():
                notes.append(
                    f"{quoted(name)} covers {_extent(raw)}. Spend is zero where it has no row."
                )
    n_rows = np.nan_to_num(_on_grid(main, main.n_rows, joined))
    joined = replace(joined, n_rows=n_rows, has_orders=main.has_orders)
    is_beyond = np.count_nonzero(~np.isnan(joined.values[joined.main]), axis=0) == 0
    if is_beyond.any():
        beyond = spans(joined.periods, is_beyond)
        notes.append(f"Periods that {quoted(main_name)} lacks were left out: {beyond}.")
    return joined.without_periods(is_beyond, "periods without an outcome")


def _on_grid(raw: RawPanel, values: FloatArray, grid: RawPanel) -> FloatArray:
    table = pd.DataFrame(values, pd.Index(raw.markets), raw.periods)
    return table.reindex(index=list(grid.markets), columns=grid.periods).to_numpy()


def _extent(raw: RawPanel) -> str:
    first, last = map(period_text, raw.periods[[0, -1]])
    return f"{listing(raw.markets, most=3)} from {first} to {last}"
