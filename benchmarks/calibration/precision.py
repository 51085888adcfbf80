"""The default beside that of release 2 on the same fake tests, and its level at three values of α.

Run `python -m benchmarks.calibration.precision`. It exits with 1 if a target is missed.
"""

import argparse
from collections.abc import Iterator

import pandas as pd

from benchmarks.calibration.rules import RULES
from benchmarks.panels import FakeTest, drugstores, fake_tests, public_panels
from benchmarks.tables import markdown
from engine.methods.adaptive import Adaptive, AdaptiveOptions
from engine.releases import RELEASED_OPTIONS
from engine.study.study import study_of

MANY, FEW, SMALL = "Large panels, 15% to 50% tested", "Large panels, a few tested", "Small panels"
ERROR, WIDTH, BEFORE = "Error over release 2's", "Width over release 2's", "Release 2 at α = 0.1"
_LARGE, _LEVELS = 100, (0.1, 0.05, 0.01)
_MOST_ERROR = {MANY: 0.65, FEW: 0.95, SMALL: 1.0}
# No constant was chosen on these, nor on every other one of the drugstores.
_HELD_OUT = ("mexico", "texas")


def tests(draws: int, seed: int) -> Iterator[tuple[str, str, FakeTest]]:
    """Each with its kind and its panel. A large panel has as many of either kind."""
    for row, quiet in enumerate([*public_panels(), drugstores()]):
        is_large = len(quiet.panel.markets) >= _LARGE
        for column, rule in enumerate(RULES):
            kind = SMALL if not is_large else MANY if rule == "many" else FEW
            count = draws * (len(RULES) - 1 if kind == MANY else 1)
            fakes = fake_tests(quiet, count, seed=(seed * 100 + row) * 100 + column, rule=rule)
            yield from ((kind, quiet.name, fake) for fake in fakes)


def outcomes(fake: FakeTest) -> dict[str, float]:
    study = study_of(fake.panel, fake.spec())
    found = {}
    for name, options in {"now": {}, "then": RELEASED_OPTIONS["adaptive"]}.items():
        fit = Adaptive(study, AdaptiveOptions(**options))
        lower, upper = fit.inference.interval()
        found[f"error {name}"] = abs(fit.gaps[study.n_pre :].mean() / study.observed)
        found[f"width {name}"], found[f"p {name}"] = upper - lower, fit.inference.p_value()
    return found


def summary(rows: pd.DataFrame) -> pd.Series:
    """Each panel counts equally in the error. False positives are in percent."""
    errors = rows.groupby("Panel")[["error now", "error then"]].mean()
    return pd.Series(
        {
            ERROR: (errors["error now"] / errors["error then"]).mean(),
            WIDTH: (rows["width now"] / rows["width then"]).median(),
            **{f"α = {alpha}": 100 * (rows["p now"] <= alpha).mean() for alpha in _LEVELS},
            BEFORE: 100 * (rows["p then"] <= 0.1).mean(),
            "Fake tests": len(rows),
        }
    )


def missed_targets(table: pd.DataFrame, small_panels: list[str]) -> list[str]:
    misses = {
        **{
            f"error at most {most} times in: {kind}": table[ERROR][kind] > most
            for kind, most in _MOST_ERROR.items()
        },
        "at most 1.1 times on any small panel": table[ERROR][small_panels].max() > 1.1,
        "false positives at most 12% with many tested": table["α = 0.1"][MANY] > 12,
        **{
            f"the level at α = {alpha}": table[f"α = {alpha}"]["All"] > 110 * alpha
            for alpha in _LEVELS
        },
    }
    return [target for target, is_missed in misses.items() if is_missed]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=30, help="on each panel under each rule")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    rows = pd.DataFrame(
        {"Kind": kind, "Panel": panel, **outcomes(fake)}
        for kind, panel, fake in tests(arguments.draws, arguments.seed)
    )
    small, large = rows[rows["Kind"] == SMALL], rows[rows["Kind"] != SMALL]
    parts = {
        **dict(list(rows.groupby("Kind"))),
        "Small panels that were held out": rows[rows["Panel"].isin(_HELD_OUT)],
        "All": rows,
        **dict(list(small.groupby("Panel"))),
        **{f"{panel}: {kind}": part for (panel, kind), part in large.groupby(["Panel", "Kind"])},
    }
    table = pd.DataFrame({name: summary(part) for name, part in parts.items()}).T
    shown = table.round(2).map("{:g}".format).rename_axis("Fake tests on")
    print(markdown(shown), end="\n\n")
    if missed := missed_targets(table, list(small["Panel"].unique())):
        raise SystemExit(f"Missed: {'; '.join(missed)}.")
    print("Every target is met.")


if __name__ == "__main__":
    main()
