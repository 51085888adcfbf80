"""The default method as docs/methods.md describes it, slowly and with none of the engine's code.

Dense covariances stand in for the Kalman filter, and each placebo and each fold has its own solve.
It covers an outcome with a level, and 9 or more controls of which none is a copy.
"""

import numpy as np
from scipy import optimize, stats
from scipy.linalg import solve_triangular

# (drift's variance, persistence, trend's variance), and each model's prior weight.
MODELS = {
    (0, 0, 0): 4,
    (4, 0.3, 0): 2,
    (1.5, 0.6, 0): 1,
    **{(a, 0.9, 0): 1 for a in (0.15, 0.5, 2, 8, 32)},
    **{(a, 0.98, 0): 1 for a in (0.25, 1, 4, 16, 64, 256)},
    **{(a, 0.997, 0): 1 for a in (10, 40, 160)},
    **{(a, 0.9, b): 1 for a, b in ((0.15, 3), (0.5, 30), (4, 300))},
}


class Process:
    """Changes since the first period, which are free of the level."""

    def __init__(self, model, n_pre, n_all):
        a, rho, b = model
        t = np.arange(n_all)
        k = np.eye(n_all) + a * rho ** np.abs(t[:, None] - t) + b * np.outer(t, t) / n_pre**2
        self.k = k - k[:1] - k[:, :1] + k[0, 0]
        self.root = np.linalg.cholesky(self.k[1:n_pre, 1:n_pre])
        self.n_pre = n_pre

    def whiten(self, y):
        return solve_triangular(self.root, (y[:, 1 : self.n_pre] - y[:, :1]).T, lower=True).T

    def unwhiten(self, z):
        return np.column_stack([np.zeros(len(z)), z @ self.root.T])

    def forecast(self, y, start, stop):
        """What the periods before `start` miss of those up to `stop`, and its mean's variance."""
        seen, ahead = slice(1, start), slice(start, stop)
        gain = np.linalg.solve(self.k[seen, seen], self.k[seen, ahead])
        missed = y[:, ahead] - y[:, :1] - (y[:, seen] - y[:, :1]) @ gain
        return missed.mean(axis=1), np.mean(self.k[ahead, ahead] - self.k[ahead, seen] @ gain)


def plain_adaptive(tested, controls, n_pre, lags=(), alpha=0.1):
    """The ATT, the ends of its interval, and its p-value. `lags` lead back to earlier years."""
    size, sizes = tested[:, :n_pre].mean(), controls[:, :n_pre].mean(axis=1)
    concentration = np.sum((tested[:, :n_pre].sum(axis=1) / tested[:, :n_pre].sum()) ** 2)
    target, controls = tested.mean(axis=0) / size, controls / sizes[:, None]
    distances = np.array([dtw(target[:n_pre], each[:n_pre]) for each in controls])
    groups = grouped(np.argsort(distances))
    counts = np.array([len(group) for group in groups])
    y = np.array([target, *(controls[group].mean(axis=0) for group in groups)])
    far, large = (np.array([each[group].mean() for group in groups]) for each in (distances, sizes))
    factors = np.clip(far / np.median(far), 0.25, 4) ** 0.5
    factors *= np.clip(large / np.median(large), 0.1, 10) ** -0.3
    factors *= 0.8 * min(1, (len(groups) / 39) ** -0.6)

    slow, slow_held = ridge(y, n_pre, lags, (1, 0.98, 0), 0.5, factors, counts)
    quick, quick_held = ridge(y, n_pre, lags, (4, 0.98, 0), 0, 2 * factors, counts)
    weights = (slow + quick) / 2
    raw, apart = y - weights @ y[1:], (slow - quick) @ y[1:]
    effects, own, noise, earlier = drift(
        raw, apart, (slow_held + quick_held) / 2, lags, concentration
    )
    beyond = np.zeros(len(y))
    for _ in range(6):
        left = effects + weights @ beyond[1:]
        typical = np.maximum(np.median(abs(left[1:])), own * np.median(abs(left / own)[1:]))
        beyond = left - np.clip(left, -5 * 1.4826 * typical, 5 * 1.4826 * typical)
    effects, doubts = learn(effects + weights @ beyond[1:], raw, n_pre, earlier, own)

    kept = slice(1 + np.sum(counts == 1))
    shocks = np.append(concentration**0.85, np.ones(len(groups))) + weights**2 @ (1 / counts)
    levels = y[:, n_pre:].mean(axis=1) - effects
    scales = error_scales(*(each[kept] for each in (effects, own, noise, shocks, levels)))
    scales = np.sqrt(scales**2 + doubts[kept])
    errors = (effects[kept] / scales)[1:]
    spread = optimize.brentq(
        lambda s: np.mean(11 * errors**2 / (10 * s**2 + errors**2)) - 1, 1e-3, 9
    )
    t = stats.t(1 / (1 / 10 + 1 / len(errors)), scale=spread * scales[0] * size)
    att, margin = effects[0] * size, t.isf(alpha / 2)
    return att, att - margin, att + margin, 2 * t.sf(abs(att))


def dtw(first, second):
    costs = {(-1, -1): 0}
    for i, value in enumerate(first):
        for j in range(max(0, i - 2), min(len(second), i + 3)):
            steps = ((i - 1, j - 1), (i - 1, j), (i, j - 1))
            costs[i, j] = (value - second[j]) ** 2 + min(costs.get(at, np.inf) for at in steps)
    return np.sqrt(costs[i, j])


def grouped(order):
    alone = max(99, 398 - len(order))
    if alone >= len(order):
        return order[:, None]
    edges = np.round(np.linspace(alone, len(order), 200 - alone)).astype(int)
    return [*order[:alone, None], *np.split(order, edges)[1:-1]]


def halving(n, half_life):
    weights = 0.5 ** (np.arange(n, 0, -1) / half_life)
    return weights / weights.sum()


def ridge(y, n_pre, lags, model, slow_share, factors, counts):
    """Each series' weights, and its gaps in each fifth of the history when fitted without it."""
    n_test, process = y.shape[1] - n_pre, Process(model, n_pre, n_pre)
    z, t = process.whiten(y), np.arange(1, n_pre)
    emphasis = halving(n_pre - 1, 10 * n_test)
    if lags:
        since = t - (n_pre - np.array(lags))[:, None]
        season = ((since >= -(n_test // 2)) & (since < n_test + n_test // 2)).any(axis=0)
        emphasis = 0.75 * emphasis + 0.25 * season / season.sum()
    triangle = np.maximum(0, 1 - np.abs(t[:, None] - t) / max(2, min(n_test, n_pre // 3)))
    kernel = (1 - slow_share) * np.eye(len(t)) + slow_share * triangle

    def fit(emphasis):
        x = z * np.sqrt(emphasis / emphasis.sum())
        variances = np.ones(len(counts))
        for _ in range(2):
            own = x[1:] - np.average(x[1:], axis=0, weights=1 / variances)
            variances = np.sum(own @ kernel * own, axis=1)
            variances = np.maximum(variances, 0.1 * np.median(variances))
        penalties = factors * (variances * counts + np.median(variances * counts)) / 2 / counts
        products, weights = x @ kernel @ x[1:].T + 1000 * np.median(variances), []
        for row in range(len(y)):
            used = np.arange(1, len(y)) != row
            matrix = products[1:][used][:, used] + np.diag(penalties[used])
            weights.append(np.zeros(len(counts)))
            weights[-1][used] = np.linalg.solve(matrix, products[row, used])
        return np.array(weights)

    held_out = [
        (z - fit(emphasis * ~np.isin(t, run)) @ z[1:])[:, run - 1] for run in np.array_split(t, 5)
    ]
    return fit(emphasis), process.unwhiten(np.hstack(held_out))


def drift(raw, apart, held_out, lags, concentration):
    """Mean gaps less their forecast, their expected size, the noise, and earlier years' misses."""
    n_pre, n_all = held_out.shape[1], raw.shape[1]
    rows, n_test = [], n_all - n_pre
    for model in MODELS:
        process = Process(model, n_pre, n_all)
        z = process.whiten(held_out)
        fit = -(n_pre - 1) / 2 * np.log(np.sum(z**2, axis=1)) - np.log(np.diag(process.root)).sum()
        noise = np.abs(z) @ halving(n_pre - 1, 8 * n_test)
        missed, variance = process.forecast(raw, n_pre, n_all)
        years = [process.forecast(held_out, n_pre - lag, n_all - lag)[0] for lag in lags]
        parted = process.forecast(apart, n_pre, n_all)[0]
        rows.append([fit, missed, parted, noise, noise**2 * variance, *years])
    rows = np.array(rows)
    likelihoods = np.exp((rows[:, 0] - rows[:, 0].max(axis=0)) / 2).T
    first = revised = np.array(list(MODELS.values())) / sum(MODELS.values())
    for _ in range(5):
        revised = 0.4 * first + 0.6 * np.mean([normed(revised * x) for x in likelihoods[1:]], 0)
    tilted = normed(first * [concentration**0.6 if rho < 0.5 else 1 for _, rho, _ in MODELS])
    priors = [tilted + concentration**2 * (revised - tilted)] + [revised] * (len(raw) - 1)
    chances = np.array([normed(each) for each in priors * likelihoods]).T
    _, effects, parted, noise, variances, *years = np.sum(rows * chances[:, None], axis=0)
    variances += np.sum(chances * (rows[:, 1] - effects) ** 2, axis=0) + parted**2 / 3
    return effects, np.sqrt(variances), noise, np.array(years)


def normed(values):
    return values / values.sum()


def learn(effects, raw, n_pre, earlier, own):
    """The effects less what carries over, and the variance that an own season adds."""
    length = min(raw.shape[1] - n_pre, n_pre // 3)
    past = (raw[:, :n_pre] - raw[:, :n_pre].mean(axis=1, keepdims=True))[:, ::-1]
    columns = [past[:, : max(1, length // 4)], past[:, :length], past[:, length : 2 * length]]
    columns, means, spreads = [each.mean(axis=1) for each in columns], [0] * 3, [0.12] * 3
    units, doubts = np.sqrt(own * np.median(own[1:])), np.zeros(len(raw))
    if n := len(earlier):
        mean = earlier.mean(axis=0)
        usual = units * max(1.4826 * np.median(abs(mean / units)[1:]), 1 / np.sqrt(n))
        is_own = stats.logistic.cdf(2 * (abs(mean) / usual - 3))
        share, variance = 0.5, mean**2 / 4
        if n > 1:
            between = earlier.var(axis=0, ddof=1)
            share = np.clip(1 - between / mean**2, 0, 1)
            variance = between * (n + 1) / n + (0.15 * mean) ** 2
        effects, doubts = effects - is_own * share * mean, is_own * variance
        columns, means, spreads = [*columns, (1 - is_own) * mean], [*means, 0.4], [*spreads, 0.3]
    x, y = np.array(columns).T / units[:, None], effects / units

    def regress(weights):
        roots = np.sqrt(weights)
        design = np.vstack([x * roots[:, None], np.diag(np.reciprocal(spreads))])
        return np.linalg.lstsq(design, np.append(y * roots, np.divide(means, spreads)))[0]

    slopes, rows = np.array(means), np.arange(len(y))
    for _ in range(6):
        misses = abs(y - x @ slopes)
        spread = max(1, 1.4826 * np.median(misses[1:]))
        weights = (rows > 0) * np.minimum(1, 1.345 * spread / misses) / spread**2
        slopes = regress(weights)
    return (y - [x[row] @ regress(weights * (rows != row)) for row in rows]) * units, doubts


def error_scales(effects, own, noise, shocks, levels):
    def relative(values):
        return values / np.median(values[1:])

    growth, scales, fits = relative(np.maximum(levels, 0.1)), [], []
    for share in np.linspace(0, 1, 11):
        usual = relative(own) * relative(noise)
        shape = growth * np.sqrt((1 - share) * usual + share * relative(shocks))
        scales.append(shape * np.mean(abs(effects / shape)[1:]))
        fits.append(stats.laplace.logpdf(effects[1:], scale=scales[-1][1:]).sum())
    chances = normed(np.exp(np.array(fits) - max(fits)))
    mean = chances @ scales
    least = 1.2 * growth * own / np.maximum(relative(own), 1) ** 0.1
    return np.maximum(mean + np.sqrt(chances @ (scales - mean) ** 2), least)
