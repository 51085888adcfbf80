"""Checking what a user asks of a plan, and saying which constraint binds where nothing fits."""

import numpy as np

from engine.errors import InputError
from engine.inference.placebo import placebos_needed
from engine.phrases import counted, listing, percent
from engine.planning.history import History
from engine.planning.scoring import Split
from engine.planning.settings import PlanSettings
from engine.planning.shortlist import CELL_RATIO, Rules
from engine.planning.window_fits import Rows

_ROUNDING = 1e-9


def require_measurable(history: History, settings: PlanSettings) -> None:
    if settings.unit_cost and history.extract.is_ratio:
        raise InputError(
            f"{settings.outcome} is a ratio, which has no total for spend to buy. Plan on its "
            "numerator, or leave out the return on spend."
        )
    needed = placebos_needed(settings.cell_alpha)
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
    allowed = set(np.flatnonzero(history.may_control).tolist()).difference(*cells)
    controls = sorted(allowed.intersection(named) if named else allowed)
    if len(controls) < placebos_needed(settings.cell_alpha):
        raise InputError(
            f"This split has {counted(len(controls), 'usable control')}, and "
            f"{_controls_needed(settings)}. Add controls, or test fewer markets."
        )
    return cells, tuple(controls) if named else None


def search_rules(history: History, settings: PlanSettings) -> tuple[Rules, list[int]]:
    """What the search must keep to, and the sizes at which it can."""
    required = history.rows(settings.must_test)
    barred = history.rows(settings.never_test, needed=False)
    if both := set(required) & set(barred):
        raise InputError(
            f"{listing(history.names(sorted(both)))} must be tested and may not be tested. Take "
            "each market off one of the two lists."
        )
    eligible = set(np.flatnonzero(history.varies).tolist()) - {*required, *barred}
    rules = Rules(
        eligible=tuple(sorted(eligible)),
        required=required,
        n_cells=settings.n_cells,
        min_share=settings.min_share,
        max_share=settings.max_share,
        is_thrifty=settings.budget is not None,
    )
    return rules, _possible_sizes(history, settings, rules)


def within_bounds(history: History, settings: PlanSettings, splits: list[Split]) -> list[Split]:
    """The splits that keep to every bound. The error names the first that leaves none."""
    tested = [[row for cell in cells for row in cell] for cells in splits]
    n_controls = history.may_control.sum() - np.array(
        [history.may_control[t].sum() for t in tested]
    )
    kept = n_controls >= placebos_needed(settings.cell_alpha)
    if not kept.any():
        raise _too_few_controls(settings, int(n_controls.max()))

    shares = np.array([[history.shares[list(cell)].sum() for cell in cells] for cells in splits])
    totals = shares.sum(axis=1)
    misses = np.maximum(settings.min_share - totals, totals - settings.max_share)
    if misses[kept].min() > _ROUNDING:
        raise _share_error(settings, totals[kept][misses[kept].argmin()])
    kept &= misses <= _ROUNDING

    evenness = shares.min(axis=1) / np.maximum(shares.max(axis=1), np.finfo(float).tiny)
    is_even = (evenness * CELL_RATIO >= 1 - _ROUNDING) | (settings.n_cells == 1)
    if not is_even[kept].any():
        raise InputError(
            f"No cells of a like size were found: at best the smallest has "
            f"{percent(evenness[kept].max())} of the largest's outcome, where "
            f"{percent(1 / CELL_RATIO)} is needed. Allow more markets in a cell, or more markets "
            "to choose from."
        )
    return [cells for cells, keep in zip(splits, kept & is_even, strict=True) if keep]


def _possible_sizes(history: History, settings: PlanSettings, rules: Rules) -> list[int]:
    n_required, n_cells = len(rules.required), rules.n_cells
    least, most = -(-n_required // n_cells), (n_required + len(rules.eligible)) // n_cells
    each = " in each cell" if n_cells > 1 else ""
    sizes = [size for size in settings.sizes if size >= least]
    if not sizes:
        raise InputError(
            f"{counted(n_required, 'market')} must be tested, more than the largest size allows. "
            f"Allow {counted(least, 'test market')}{each}, or require fewer."
        )
    if sizes[0] > most:
        fewer = f"Ask for at most {most}{each}, or allow" if most >= max(least, 1) else "Allow"
        raise InputError(
            f"Only {counted(n_required + len(rules.eligible), 'market')} may be tested, fewer "
            f"than the smallest size takes. {fewer} more markets to be tested."
        )
    n_controls = int(history.may_control.sum() - history.may_control[list(rules.required)].sum())
    if n_controls < placebos_needed(settings.cell_alpha):
        raise _too_few_controls(settings, n_controls)
    return [size for size in sizes if size <= most]


def _too_few_controls(settings: PlanSettings, n_controls: int) -> InputError:
    return InputError(
        f"At most {counted(n_controls, 'market')} would be left to serve as controls, and "
        f"{_controls_needed(settings)}. Test fewer markets, allow more controls, or raise α."
    )


def _controls_needed(settings: PlanSettings) -> str:
    cells = " with several cells" if settings.cell_alpha < settings.alpha else ""
    needed = placebos_needed(settings.cell_alpha)
    return f"a verdict at α = {settings.alpha:g}{cells} takes {needed}"


def _share_error(settings: PlanSettings, nearest: float) -> InputError:
    if nearest < settings.min_share:
        return InputError(
            f"No test group reaches the least share of {percent(settings.min_share)} of the "
            f"outcome: the nearest found has {percent(nearest)}. Lower that bound to "
            f"{percent(np.floor(nearest * 1000) / 1000)}, or allow more test markets."
        )
    return InputError(
        f"No test group stays under the greatest share of {percent(settings.max_share)} of the "
        f"outcome: the nearest found has {percent(nearest)}. Raise that bound to "
        f"{percent(np.ceil(nearest * 1000) / 1000)}, or allow fewer test markets."
    )
