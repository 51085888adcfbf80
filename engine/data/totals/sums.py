"""Finding, by their values alone, the markets that are made of other markets.

Size and season say little, since all markets share them. What gives a total away is that it
repeats, one for one, the moves that each of its members makes on its own. `values` is always
(markets, periods), and `moves` is (markets, periods − 1).
"""

from typing import NamedTuple

import numpy as np

from engine.types import BoolArray, FloatArray, IntArray

_FEWEST_PERIODS, _MOST_PERIODS = 12, 365
_MOST_MARKETS_SOLVED, _SOLVED_AT_ONCE, _ITERATIONS = 400, 12, 120
_MOST_CANDIDATES, _MOST_MEMBERS = 250, 16
_SURE_LINK = 6.0
"""The t statistic from which one market's moves surely show in another's."""


class Sum(NamedTuple):
    members: IntArray
    """Empty where the market is known to be a sum, but not of which."""
    is_whole: bool
    """False where the market also holds places that the data does not list."""


def find_sums(values: FloatArray, tested: IntArray) -> dict[int, Sum]:
    """The rows of `values` that hold other rows. Those that may hold `tested` are always tried."""
    values = values[:, -_MOST_PERIODS:]
    rows = np.flatnonzero((np.ptp(values, axis=1) > 0) & (values.sum(axis=1) > 0))
    if len(rows) < 3:
        return {}
    values = values[rows]
    found: dict[int, Sum] = {}
    moves = _own_moves(values)
    # Made-up markets that are all multiples of one series add up in any number of ways.
    is_noisy = moves.std(axis=1) > 1e-6 * values.mean(axis=1)
    if values.shape[1] >= _FEWEST_PERIODS and is_noisy.sum() > len(values) / 2:
        found = _regions(values, moves, np.flatnonzero(np.isin(rows, tested)))
        found |= _exact_sums(values, moves)
        found = _second_level(values, moves, _not_whole(len(values), found)) | found
    if is_noisy.any() and int(values.sum(axis=1).argmax()) in (
        rest := _not_whole(len(values), found)
    ):
        found |= _grand_total(values, moves, rest)
    return {
        int(rows[row]): Sum(rows[own.members], own.is_whole)
        for row, own in found.items()
        if _is_telling(values, row, own.members)
    }


def _is_telling(values: FloatArray, total: int, members: IntArray) -> bool:
    """Towns with a few small sales add up by chance. A sum must show in many periods."""
    shown = (values[members] != 0).any(axis=0) if len(members) else values[total] != 0
    n_needed = min(_FEWEST_PERIODS, 0.75 * values.shape[1])
    return bool(shown.sum() >= n_needed and len(np.unique(values[total, shown])) >= n_needed / 3)


def may_hold(values: FloatArray, total: int, members: IntArray) -> bool:
    """Whether the values bear out a guess, which takes less than finding the members unaided."""
    is_too_small = (values[members].sum(axis=0) > 1.001 * values[total]).any()
    if is_too_small or not _is_telling(values, total, members):
        return False
    rows = np.flatnonzero(values.sum(axis=1) > 0)
    moves = np.zeros((len(values), values.shape[1] - 1))
    moves[rows] = _own_moves(values[rows]) if len(rows) else 0
    return _evidence(moves, total, members) > 7


def sum_of_rest(values: FloatArray) -> tuple[int, bool] | None:
    """The market that is about the sum of all others, and whether exactly so. NaN is no value."""
    known = np.nan_to_num(values)
    market = int(np.abs(known).sum(axis=1).argmax())
    present = ~np.isnan(values[market])
    total = known[market, present]
    if len(values) < 3 or len(np.unique(total)) < 3:
        return None
    rest = known.sum(axis=0)[present] - total
    rounding = np.minimum(0.5 * len(values), 1e-3 * np.abs(total))
    if np.mean(np.abs(total - rest) <= np.maximum(rounding, 1e-6 * np.abs(total))) > 0.9:
        return market, True
    # Places too small to list, or of no known name, may be part of the total.
    ratio = rest[total != 0] / total[total != 0]
    usual = np.median(ratio)
    is_close = np.quantile(np.abs(ratio - usual), 0.8) < 0.01 and 0.9 < usual < 1.02
    return (market, False) if is_close and len(ratio) >= 8 else None


def _not_whole(n_markets: int, found: dict[int, Sum]) -> IntArray:
    return np.setdiff1d(np.arange(n_markets), [row for row, own in found.items() if own.is_whole])


def _grand_total(values: FloatArray, moves: FloatArray, rows: IntArray) -> dict[int, Sum]:
    """The largest of `rows`, if it holds all others. Needs few periods, however many there are."""
    sizes = values.mean(axis=1)
    total = int(rows[sizes[rows].argmax()])
    rest = rows[rows != total]
    if exact := sum_of_rest(values[rows]):
        return {total: Sum(rest, exact[1])}
    if len(rest) < 5 or (values[rest].sum(axis=0) > values[total]).any():
        return {}
    # A capital can outweigh all other markets too, but does not repeat their moves.
    left = np.linalg.norm(moves[total] - moves[rest].sum(axis=0))
    is_smooth = left / sizes[total] <= 0.25 * np.median(np.linalg.norm(moves, axis=1) / sizes)
    is_total = is_smooth and _evidence(moves, total, rest) > 6
    return {total: Sum(rest, is_whole=False)} if is_total else {}


def _evidence(moves: FloatArray, total: int, members: IntArray) -> float:
    """The log likelihood ratio of `total` repeating the members' moves, against ignoring them."""
    before, after = np.linalg.norm(
        [moves[total], moves[total] - moves[members].sum(axis=0)], axis=1
    )
    return float(moves.shape[1] * np.log((before + 1e-300) / (after + 1e-300)))


def _second_level(values: FloatArray, moves: FloatArray, rows: IntArray) -> dict[int, Sum]:
    """A few large markets that together equal all others, as regions do with their cities."""
    order = rows[np.argsort(-values[rows].sum(axis=1), kind="stable")]
    large = order[: min(len(rows) // 2, moves.shape[1] // 2, 100)]
    own, half = moves[large], moves[rows].sum(axis=0) / 2
    gram = own @ own.T
    weights = np.linalg.solve(gram + np.diag(1e-9 * np.diag(gram) + 1e-300), own @ half)
    regions = large[weights > 0.5]
    is_level = np.allclose(2 * values[regions].sum(axis=0), values[rows].sum(axis=0), rtol=1e-3)
    if not is_level or np.linalg.norm(half - moves[regions].sum(axis=0)) > 0.05 * np.linalg.norm(
        half
    ):
        return {}
    return dict.fromkeys(regions.tolist(), Sum(rows[:0], is_whole=True))


def _own_moves(values: FloatArray) -> FloatArray:
    """Changes net of the common season, with wild periods damped. Sums stay sums."""
    seen = values[np.argsort(-values.sum(axis=1), kind="stable")[: max(8, len(values) // 2)][:100]]
    common = np.median(seen / seen.mean(axis=1, keepdims=True), axis=0)
    moves = np.diff(values / np.maximum(common, 0.05), axis=1)
    moves -= moves.mean(axis=1, keepdims=True)
    scaled = moves / (np.linalg.norm(moves, axis=1, keepdims=True) + 1e-300)
    return moves / np.maximum(np.sqrt(np.mean(scaled**2, axis=0) * moves.shape[1]), 0.5)


def _adds_up(values: FloatArray, moves: FloatArray, total: int, members: IntArray) -> bool:
    left = moves[total] - moves[members].sum(axis=0)
    share = values[members].sum() / values[total].sum()
    is_same = np.linalg.norm(left) < 0.05 * np.linalg.norm(moves[total])
    return bool(len(members) > 1 and is_same and abs(share - 1) < 0.01)


def _exact_sums(values: FloatArray, moves: FloatArray) -> dict[int, Sum]:
    """Sums of any number of markets. Totals of totals are found once their members are gone."""
    found: dict[int, Sum] = {}
    rows = np.argsort(-values.sum(axis=1), kind="stable")
    if len(rows) > min(_MOST_MARKETS_SOLVED, 5 * moves.shape[1]):
        return found
    while True:
        for total, is_member in _likely_members(moves[rows]).items():
            if _adds_up(values, moves, rows[total], rows[is_member]):
                found[int(rows[total])] = Sum(rows[is_member], is_whole=True)
        if not (is_found := np.isin(rows, list(found))).any():
            return found
        rows = rows[~is_found]


def _likely_members(moves: FloatArray) -> dict[int, BoolArray]:
    """For markets that others can make up, weights from 0 to 1 on later rows that do so, rounded.

    The bounds single out the members even with fewer periods than markets. Douglas-Rachford
    splitting alternates between them and the weights that give the market's moves.
    """
    lengths = np.linalg.norm(moves, axis=1) + 1e-300
    unit, identity = moves / lengths[:, None], np.eye(len(moves))
    onto_relations = 1e-3 * np.linalg.inv(unit @ unit.T + 1e-3 * identity)
    related = np.flatnonzero(np.diag(onto_relations) > 0.2)
    if not len(related):
        return {}
    # Where relations are few, each is tried. Else any market is in one, and totals are large.
    totals = related[: _SOLVED_AT_ONCE if len(moves) > moves.shape[1] / 2 else _MOST_CANDIDATES]
    is_later = np.arange(len(moves)) > totals[:, None]
    most, itself = is_later * lengths / lengths[totals, None], identity[totals]
    state = np.zeros_like(most)
    for _ in range(_ITERATIONS):
        bounded = np.minimum(np.maximum(state, 0), most)
        state += itself + (2 * bounded - state - itself) @ onto_relations - bounded
    return dict(zip(totals.tolist(), bounded > most / 2, strict=True))


def _regions(values: FloatArray, moves: FloatArray, tested: IntArray) -> dict[int, Sum]:
    """Markets that hold a few others, and perhaps places that are not listed."""
    sizes, lengths = values.mean(axis=1), np.linalg.norm(moves, axis=1) + 1e-300
    unit = moves / lengths[:, None]
    candidates = np.argsort(-sizes, kind="stable")[:_MOST_CANDIDATES]
    if len(tested) and len(sizes) > _MOST_CANDIDATES:
        nearest = np.argsort(-(unit[tested] @ unit.T).max(axis=0), kind="stable")
        candidates = np.union1d(candidates, nearest[: len(tested) + 20])
    links = _links(unit.astype(np.float32), sizes, candidates)
    usual_noise = np.median(lengths / sizes)
    is_tested = np.isin(np.arange(len(sizes)), tested)
    found, lone, n_neighbours = {}, {}, 0
    for total, linked in links.items():
        # Forward selection took no market that those before it make up, so there is an inverse.
        inverse = np.linalg.inv(unit[linked] @ unit[linked].T + 1e-12 * np.eye(len(linked)))
        scaled = inverse @ (unit[linked] @ unit[total])
        left = float(np.linalg.norm(unit[total] - scaled @ unit[linked]))
        slopes = scaled * lengths[total] / lengths[linked]
        t_values = scaled / (
            left * np.sqrt(np.diag(inverse) / (unit.shape[1] - len(linked))) + 1e-9
        )
        members = linked[slopes > 0.6]
        fits = np.mean(values[members].sum(axis=0) <= values[total]) >= 0.98
        is_smooth = left <= 0.35 and left * lengths[total] / sizes[total] <= 0.14 * usual_noise
        is_sure = t_values >= _SURE_LINK
        is_one_for_one = np.abs(slopes - 1) <= np.clip(3 * np.abs(slopes / t_values), 0.1, 0.25)
        if _adds_up(values, moves, total, members):
            found[total] = Sum(members, is_whole=True)
        elif fits and is_smooth and len(members) > 2 and sizes[members].sum() > 0.4 * sizes[total]:
            found[total] = Sum(members, is_whole=False)
        elif fits and is_tested[linked[is_sure]].any() and is_one_for_one[is_sure].all():
            lone[total] = Sum(linked[is_one_for_one], is_whole=False)
        else:
            n_neighbours += bool((t_values > _SURE_LINK - 1).any())
    # Neighbours that share their weather can move one for one too. It is telling only in a panel
    # whose markets otherwise move on their own.
    return found | lone if unit.shape[1] > 25 and n_neighbours <= len(candidates) / 20 else found


def _links(unit: FloatArray, sizes: FloatArray, candidates: IntArray) -> dict[int, IntArray]:
    """For each candidate, the smaller markets that explain its moves, by forward selection."""
    least = max(10, 2 * np.log(len(sizes) * len(candidates)) - 4)
    chosen: dict[int, list[int]] = {}
    left = unit[candidates]
    directions = np.zeros((len(candidates), 0, unit.shape[1]), dtype=unit.dtype)
    # What is left of each market's squared length, once the chosen ones are projected out.
    room = (sizes < sizes[candidates, None]).astype(unit.dtype)
    for step in range(min(_MOST_MEMBERS, unit.shape[1] // 3)):
        gains = np.maximum(left @ unit.T, 0) ** 2 * (room > 1e-3) / np.maximum(room, 1e-3)
        unexplained = np.einsum("cp,cp->c", left, left)
        goes_on = gains.max(axis=1) * (unit.shape[1] - step) > least * np.maximum(unexplained, 1e-5)
        if not goes_on.any():
            break
        best = gains.argmax(axis=1)[goes_on]
        candidates, left, directions, room = (
            each[goes_on] for each in (candidates, left, directions, room)
        )
        for candidate, member in zip(candidates.tolist(), best.tolist(), strict=True):
            chosen.setdefault(candidate, []).append(member)
        new = unit[best][:, None]
        new -= new @ directions.transpose(0, 2, 1) @ directions
        new /= np.linalg.norm(new, axis=2, keepdims=True)
        left -= np.einsum("cp,cp->c", left, new[:, 0])[:, None] * new[:, 0]
        room -= (new[:, 0] @ unit.T) ** 2
        directions = np.concatenate([directions, new], axis=1)
    return {candidate: np.array(members) for candidate, members in chosen.items()}
