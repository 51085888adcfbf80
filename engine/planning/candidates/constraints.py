"""Checking what a user asks of a plan, and saying which constraint binds where nothing fits."""

from itertools import compress, groupby

import numpy as np

from engine.errors import InputError
from engine.geography.spillover import require_placed
from engine.geography.spread import are_spread
from engine.inference.placebo import placebos_needed
from engine.phrases import counted, listing, percent
from engine.planning.candidates.shortlist import CELL_RATIO, Rules
from engine.planning.candidates.strata import Strata
from engine.planning.history import Candidate, History, Rows, Split
from engine.planning.settings import PlanSettings

_ROUNDING = 1e-9
_MOST_MARKETS, _FEWEST_REPRESENTATIVE = 200, 4


def require_measurable(history: History, settings: PlanSettings) -> None:
    if (settings.unit_cost or settings.spend) and history.extract.is_ratio:
        raise InputError(
            f"{settings.outcome} is a ratio, which has no total for spend to buy. Plan on its "
            f"numerator, or leave out the {'column of' if settings.spend else 'return on'} spend."
        )
    if not history.has_spend.any():
        raise InputError(
            f"{settings.spend} is zero or missing in every market lately, so there is no spend to "
            "change. Choose another column, or plan a new campaign from a share or a budget."
        )
    needed = placebos_needed(settings.alpha)
    if settings.max_controls and settings.max_controls < needed:
        raise InputError(
            f"The cap of {counted(settings.max_controls, 'control')} is too low: "
            f"{_controls_needed(settings)}. Raise the cap to {needed}."
        )


def given_split(history: History, settings: PlanSettings) -> tuple[Split, Rows | None]:
    """The cells and the controls that the user named."""
    cells = tuple(history.rows(cell.markets) for cell in settings.test)
    named = history.rows(settings.controls)
    rows, counts = np.unique(np.concatenate([*cells, named]).astype(int), return_counts=True)
    if (counts > 1).any():
        raise InputError(
            f"The split uses {listing(history.names(rows[counts > 1]))} twice. Keep each market "
            "in one cell, or among the controls."
        )
    _require_places(history, [row for cell in cells for row in cell])
    for cell in cells:
        if not history.has_spend[list(cell)].any():
            raise InputError(
                f"There has been no {settings.spend} lately in {listing(history.names(cell))}, so "
                "there is none to change. Choose markets in which the channel runs."
            )
    controls = history.controls_of(Candidate(cells, 1, named or None)).tolist()
    if len(controls) < placebos_needed(settings.alpha):
        raise InputError(
            f"This split has {counted(len(controls), 'usable control')}, and "
            f"{_controls_needed(settings)}. {_more_controls(history, settings)}"
        )
    return cells, tuple(controls) if named else None


def search_rules(
    history: History, settings: PlanSettings, strata: Strata | None
) -> tuple[Rules, list[int]]:
    """What the search must keep to, and the sizes at which it can."""
    required = history.rows(settings.must_test)
    barred = history.rows(settings.never_test, needed=False)
    if both := set(required) & set(barred):
        raise InputError(
            f"{listing(history.names(sorted(both)))} must be tested and may not be tested. Take "
            "each market off one of the two lists."
        )
    eligible = set(np.flatnonzero(history.may_test & history.has_spend).tolist()) - {
        *required,
        *barred,
    }
    coordinates = None
    if history.places:
        coordinates = history.places.coordinates[history.places.rows(history.extract.markets)]
        # A market that is neither a control nor placed can stay out of the plan altogether.
        eligible -= set(np.flatnonzero(np.isnan(coordinates[:, 0]) & ~history.may_control).tolist())
        _require_places(history, [*required, *eligible])
    rules = Rules(
        eligible=tuple(sorted(eligible)),
        required=required,
        n_cells=settings.cell_count,
        min_share=settings.min_share,
        max_share=settings.most_share,
        is_thrifty=settings.is_bought,
        strata=strata.memberships() if strata else None,
        coordinates=coordinates if settings.spread else None,
        spend=None if settings.expected_lift else history.recent_spend,
    )
    return rules, _possible_sizes(history, settings, rules)


def within_bounds(history: History, settings: PlanSettings, splits: list[Split]) -> list[Split]:
    """The splits that keep to every bound. The error names the first that leaves none."""
    n_controls = np.array([len(history.controls_of(Candidate(cells, 1))) for cells in splits])
    kept = n_controls >= placebos_needed(settings.alpha)
    if not kept.any():
        raise _too_few_controls(history, settings, int(n_controls.max()))

    shares = np.array([[history.shares[list(cell)].sum() for cell in cells] for cells in splits])
    totals = shares.sum(axis=1)
    misses = np.maximum(settings.min_share - totals, totals - settings.most_share)
    if misses[kept].min() > _ROUNDING:
        raise _share_error(settings, totals[kept][misses[kept].argmin()])
    kept &= misses <= _ROUNDING

    evenness = shares.min(axis=1) / np.maximum(shares.max(axis=1), np.finfo(float).tiny)
    is_even = (evenness * CELL_RATIO >= 1 - _ROUNDING) | (settings.cell_count == 1)
    if not is_even[kept].any():
        raise InputError(
            f"No cells of a like size were found: at best the smallest has "
            f"{percent(evenness[kept].max())} of the largest's outcome, where "
            f"{percent(1 / CELL_RATIO)} is needed. Allow more markets in a cell, or more markets "
            "to choose from."
        )
    splits = [cells for cells, keep in zip(splits, kept & is_even, strict=True) if keep]
    return _spread_out(history, splits) if settings.spread else splits


def _spread_out(history: History, splits: list[Split]) -> list[Split]:
    assert history.places
    rows = np.array(history.places.rows(history.extract.markets))
    spread: list[Split] = []
    for _, same_size in groupby(splits, lambda cells: len(cells[0])):
        alike = list(same_size)
        groups = rows[np.array(alike)]
        passed = are_spread(history.places, groups.reshape(-1, groups.shape[2]))
        spread += compress(alike, np.all(passed.reshape(len(alike), -1), axis=1).tolist())
    if not spread:
        raise InputError(
            "No test group that meets your other limits is spread out. Allow more markets to be "
            "tested, or do not ask for them to be spread."
        )
    return spread


def _require_places(history: History, tested: list[int]) -> None:
    if history.places:
        unplaced = set(history.places.unplaced).intersection(history.names(tested))
        require_placed(sorted(unplaced), "A plan that uses distances")


def _sizes_to_try(history: History, settings: PlanSettings, rules: Rules) -> list[int]:
    """Where the user gave none: steps down from the most that leaves half the markets as controls.

    They do not depend on the budget's amount, so a larger budget finds what a smaller one did.
    """
    n_required, usable = len(rules.required), {*rules.required, *rules.eligible}
    n_markets = len(usable.union(np.flatnonzero(history.may_control).tolist()))
    smallest = np.cumsum(np.sort(history.shares[list(rules.eligible)]))
    room = rules.max_share - history.shares[list(rules.required)].sum()
    limits = [
        n_required + int(np.sum(smallest <= room + _ROUNDING)),
        n_markets - placebos_needed(settings.alpha),
        n_markets * rules.n_cells // (rules.n_cells + 1),
        _MOST_MARKETS,
    ]
    if settings.representative:
        limits.append(round(rules.max_share * n_markets))
    least = max(1, -(-n_required // rules.n_cells))
    most = max(least, min(limits) // rules.n_cells)
    if settings.representative:
        least = max(least, min(most, _FEWEST_REPRESENTATIVE))
    # Each size is scored exactly at each duration, and for each cell.
    is_slow = settings.expected_lift or rules.n_cells > 1
    if settings.is_bought:
        steps = np.geomspace(least, most, 7)
    else:
        steps = np.geomspace(max(least, most / 5), most, 3 if is_slow else 5)
    return sorted(set(steps.round().astype(int).tolist()))


def _possible_sizes(history: History, settings: PlanSettings, rules: Rules) -> list[int]:
    n_required, n_cells = len(rules.required), rules.n_cells
    least, most = -(-n_required // n_cells), (n_required + len(rules.eligible)) // n_cells
    each = " in each cell" if n_cells > 1 else ""
    sizes = [
        size for size in settings.sizes or _sizes_to_try(history, settings, rules) if size >= least
    ]
    if not sizes:
        raise InputError(
            f"{counted(n_required, 'market')} must be tested, more than the largest size allows. "
            f"Allow {counted(least, 'test market')}{each}, or require fewer."
        )
    n_controls = int(history.may_control.sum() - history.may_control[list(rules.required)].sum())
    if n_controls < placebos_needed(settings.alpha):
        raise _too_few_controls(history, settings, n_controls)
    if sizes[0] > most:
        cause = history.why_few and f"{history.why_few} "
        fewer = f"Ask for at most {most}{each}, or allow" if most >= max(least, 1) else "Allow"
        raise InputError(
            f"Only {counted(n_required + len(rules.eligible), 'market')} may be tested, fewer "
            f"than the smallest size takes. {cause}{fewer} more markets to be tested."
        )
    return [size for size in sizes if size <= most]


def _too_few_controls(history: History, settings: PlanSettings, n_controls: int) -> InputError:
    return InputError(
        f"At most {counted(n_controls, 'market')} would be left to serve as controls, and "
        f"{_controls_needed(settings)}. {_more_controls(history, settings)}"
    )


def _controls_needed(settings: PlanSettings) -> str:
    return f"a verdict at α = {settings.alpha:g} takes {placebos_needed(settings.alpha)}"


def _more_controls(history: History, settings: PlanSettings) -> str:
    """Why the controls are few, and only those remedies that could help."""
    has_enough = history.may_test.sum() > placebos_needed(settings.alpha)
    remedies = {
        "test fewer markets": has_enough,
        "allow more controls": has_enough and (settings.controls or settings.never_control),
        "narrow the buffer": has_enough and history.buffer_km,
        "add data on more markets": not has_enough,
        "raise α": True,
    }
    advice = listing((remedy for remedy, helps in remedies.items() if helps), last="or")
    return f"{history.why_few} {advice[0].upper()}{advice[1:]}.".lstrip()


def _share_error(settings: PlanSettings, nearest: float) -> InputError:
    if nearest < settings.min_share:
        return InputError(
            f"No test group reaches the least share of {percent(settings.min_share)} of the "
            f"outcome: the nearest found has {percent(nearest)}. Lower that bound to "
            f"{percent(np.floor(nearest * 1000) / 1000)}, or allow more test markets."
        )
    return InputError(
        f"No test group stays under the greatest share of {percent(settings.most_share)} of the "
        f"outcome: the nearest found has {percent(nearest)}. Raise that bound to "
        f"{percent(np.ceil(nearest * 1000) / 1000)}, or allow fewer test markets."
    )
