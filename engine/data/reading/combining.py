"""Several files or sheets as one panel: stacked where they share metrics, and else joined."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.data.names import code_key, in_order, name_key
from engine.data.periods import period_text, period_unit
from engine.data.reading.assembly.absences import is_sparse_extract, zero_absent_rows
from engine.data.reading.assembly.draft import Draft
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

Named = tuple[str, Draft]

_FEWEST_PERIODS_JOINED = 5
_OVERLAP_WORDS = {
    "auto": "Their values agree, and count once",
    "sum": "Their amounts were added up",
    "last": "The later one's values were kept",
}


def combine(parts: Sequence[Named], overlaps: Overlaps, notes: list[str]) -> Draft:
    if len(parts) == 1:
        return parts[0][1]
    _require_one_calendar(parts)
    shapes: dict[frozenset[str], list[Named]] = defaultdict(list)
    for name, draft in _spelled_alike(parts):
        shapes[frozenset(draft.values)].append((name, draft))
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


def belongs_with(draft: Draft, others: Sequence[Draft], overlaps: Overlaps) -> bool:
    """Whether a workbook's further sheet carries on those that are read, or adds a metric."""
    new, *known = (each for _, each in _spelled_alike([("", d) for d in (draft, *others)]))
    if _calendar_problem(new.periods, known[0].periods):
        return False
    if any(name in other.values for other in known for name in new.values):
        return overlaps != "auto" or not any(_disagreement(new, other) for other in known)
    # A pivot table's nameless values and a list of campaigns are no further metric.
    is_named = any(words(name) & METRIC for name in new.values if name != ONLY_METRIC)
    n_shared = sum(int(new.periods.isin(other.periods).sum()) for other in known)
    is_within = np.isin(new.markets, known[0].markets).mean() > 0.5
    return is_named and bool(is_within) and n_shared >= _FEWEST_PERIODS_JOINED


def named_by_file(parts: Sequence[Named]) -> list[Draft]:
    """Wide tables do not name their metric, but "Sales" and "Spend" as their own names do."""
    nameless = [
        words(name) & METRIC for name, draft in parts if tuple(draft.values) == (ONLY_METRIC,)
    ]
    named = {name_key(metric) for _, draft in parts for metric in draft.values} - {ONLY_METRIC}
    if len(set(nameless)) + bool(named) < 2:
        return [draft for _, draft in parts]
    return [
        _renamed(draft, {}, {ONLY_METRIC: " ".join(sorted(words(name) & METRIC)) or ONLY_METRIC})
        if tuple(draft.values) == (ONLY_METRIC,)
        else draft
        for name, draft in parts
    ]


def _require_one_calendar(parts: Sequence[Named]) -> None:
    longest, reference = max(parts, key=lambda part: len(part[1].periods))
    for name, draft in parts:
        if problem := _calendar_problem(reference.periods, draft.periods):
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


def _spelled_alike(parts: Sequence[Named]) -> list[Named]:
    """With one spelling for each market and metric, whatever its case or its leading zeros."""
    drafts = [draft for _, draft in parts]
    are_distinct = all(len(set(map(code_key, d.markets))) == len(d.markets) for d in drafts)
    markets = _spellings([d.markets for d in drafts], code_key if are_distinct else name_key)
    is_cased = any(len(set(map(name_key, d.values))) < len(d.values) for d in drafts)
    metrics = _spellings([d.values for d in drafts], str if is_cased else name_key)
    return [(name, _renamed(draft, markets, metrics)) for name, draft in parts]


def _spellings(names: Iterable[Iterable[str]], key: Callable[[str], str]) -> dict[str, str]:
    keys = {name: key(name) for own in names for name in own}
    ranked = sorted(keys, key=lambda name: (-len(name), name.isupper() or name.islower()))
    best = {keys[name]: name for name in reversed(ranked)}
    return {name: best[keys[name]] for name in keys}


def _renamed(draft: Draft, markets: Mapping[str, str], metrics: Mapping[str, str]) -> Draft:
    return replace(
        draft,
        markets=tuple(markets.get(name, name) for name in draft.markets),
        values={metrics.get(name, name): own for name, own in draft.values.items()},
        rates=frozenset(metrics.get(name, name) for name in draft.rates),
        ledger=Ledger(
            {metrics.get(name, name): own for name, own in draft.ledger.accounts.items()}
        ),
        places={markets.get(name, name): place for name, place in draft.places.items()},
    )


def _disagreement(one: Draft, other: Draft) -> str:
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
    for at, (name, draft) in enumerate(parts):
        for earlier_name, earlier in parts[:at]:
            meet = (
                earlier.periods[0] <= draft.periods[-1] and draft.periods[0] <= earlier.periods[-1]
            )
            if meet and (found := _disagreement(earlier, draft)):
                raise Question(
                    f"{quoted(earlier_name)} and {quoted(name)} overlap and disagree: {found}. "
                    "Remove the overlap, or say whether they add up or the later one is right.",
                    "overlaps",
                    {"The later one is right": "last", "Add them up": "sum"},
                )


def _laid_over(parts: Sequence[Named], overlaps: Overlaps, notes: list[str]) -> Draft:
    """All parts on one grid. The later one is that whose periods end later, or else the last."""
    if len(parts) == 1:
        return parts[0][1]
    markets = pd.Index(in_order({market for _, draft in parts for market in draft.markets}))
    periods = pd.Index(np.unique(np.concatenate([draft.periods for _, draft in parts])))
    metrics = dict.fromkeys(metric for _, draft in parts for metric in draft.values)
    check_panel(len(markets), len(periods), len(metrics))
    parts = sorted(parts, key=lambda part: part[1].periods[-1])
    drafts = [draft for _, draft in parts]
    rates = frozenset(name for draft in drafts for name in draft.rates)
    values = {metric: np.full((len(markets), len(periods)), np.nan) for metric in metrics}
    n_rows, ledger = np.zeros((len(markets), len(periods))), Ledger()
    is_shared, disagree = np.zeros(len(periods), dtype=bool), False
    for draft in drafts:
        columns = periods.get_indexer(draft.periods)
        cells = np.ix_(markets.get_indexer(pd.Index(draft.markets)), columns)
        n_rows[cells] = np.where(n_rows[cells] > 0, n_rows[cells], draft.n_rows)
        ledger.absorb(draft.ledger)
        amounts = set(draft.amounts) - rates
        for metric, new in draft.values.items():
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
    return Draft(
        tuple(markets),
        periods,
        values,
        n_rows,
        rates,
        ledger,
        any(draft.has_orders for draft in drafts),
        _labels(drafts, markets),
        {market: place for draft in drafts for market, place in draft.places.items()},
        drafts[-1].regions,
        {name: why for d in drafts for name, why in d.left_out.items() if name not in markets},
    )


def _labels(drafts: Sequence[Draft], markets: Iterable[str]) -> dict[str, tuple[str, ...]]:
    """The columns that have one value for each market, in all parts alike."""
    pairs: dict[str, set[tuple[str, str]]] = defaultdict(set)
    for draft in drafts:
        for column, texts in draft.labels.items():
            pairs[column] |= {pair for pair in zip(draft.markets, texts, strict=True) if pair[1]}
    agreed = {column: found for column, own in pairs.items() if len(found := dict(own)) == len(own)}
    return {column: tuple(own.get(name, "") for name in markets) for column, own in agreed.items()}


def _joined(parts: Sequence[Named], overlaps: Overlaps, notes: list[str]) -> Draft:
    """Other metrics beside the outcome, over the periods that the outcome's file covers."""
    for _, draft in parts:
        if draft.has_orders or is_sparse_extract(draft):
            zero_absent_rows(draft, notes)
    joined = _laid_over(parts, overlaps, notes)
    main_name, main = next(part for part in parts if joined.main in part[1].values)
    for name, draft in parts:
        if (
            set(draft.markets).isdisjoint(main.markets)
            or not draft.periods.isin(main.periods).any()
        ):
            raise InputError(
                f"{quoted(main_name)} and {quoted(name)} have no market and period in common. The "
                f"first has {_extent(main)}, and the second {_extent(draft)}. Export both with the "
                "same names and dates."
            )
        # An ads report has no row where no campaign ran.
        is_ads = any(words(metric) & SPEND for metric in draft.amounts)
        if (
            draft is not main
            and is_ads
            and all(words(m) & (SPEND | TRAFFIC) for m in draft.amounts)
        ):
            is_unlisted = np.isnan(_on_grid(draft, np.where(draft.n_rows > 0, 0, np.nan), joined))
            for metric in (metric for metric in draft.amounts if metric not in main.values):
                joined.values[metric][is_unlisted & np.isnan(joined.values[metric])] = 0
            if is_unlisted.any():
                notes.append(
                    f"{quoted(name)} covers {_extent(draft)}. Spend is zero where it has no row."
                )
    n_rows = np.nan_to_num(_on_grid(main, main.n_rows, joined))
    joined = replace(joined, n_rows=n_rows, has_orders=main.has_orders)
    is_beyond = np.count_nonzero(~np.isnan(joined.values[joined.main]), axis=0) == 0
    if is_beyond.any():
        beyond = spans(joined.periods, is_beyond)
        notes.append(f"Periods that {quoted(main_name)} lacks were left out: {beyond}.")
    return joined.without_periods(is_beyond, "periods without an outcome")


def _on_grid(draft: Draft, values: FloatArray, grid: Draft) -> FloatArray:
    table = pd.DataFrame(values, pd.Index(draft.markets), draft.periods)
    return table.reindex(index=list(grid.markets), columns=grid.periods).to_numpy()


def _extent(draft: Draft) -> str:
    first, last = map(period_text, draft.periods[[0, -1]])
    return f"{listing(draft.markets, most=3)} from {first} to {last}"
