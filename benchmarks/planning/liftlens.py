"""Trials of whichever LiftLens is on the path, by the calls that every version has."""

import time
from typing import Any

import engine
from benchmarks.planning.cases import Case, Trial, answer
from engine.cache import CACHE


def try_out(case: Case) -> list[Trial]:
    history = _panel(case, [], case.starts[0] - case.duration, 0)
    CACHE.clear()
    began = time.process_time()
    designs = engine.plan(history, outcome="y", durations=[case.duration], **case.limits)
    seconds = time.process_time() - began
    trials = []
    for design in designs.head(case.n_designs).itertuples():
        test, planned = list(design.markets), design.detectable_lift
        for start in case.starts:
            plain, lifted = (
                _effect(case, test, design.exclude, start, lift) for lift in (0, planned)
            )
            (lower, upper), observed = plain.att_interval, plain.baseline + plain.att
            needed = -lower / observed, upper / observed
            verdicts = plain.p_value <= 0.1, lifted.verdict == "increase"
            trials.append(Trial(len(test), planned, *verdicts, *needed, seconds))
    return trials


def _panel(case: Case, test: list[str], start: int, lift: float) -> engine.Panel:
    table = case.window(test, start, lift)
    return engine.Panel(tuple(case.markets), table.columns, {"y": table.to_numpy().copy()})


def _effect(case: Case, test: list[str], exclude: list[str], start: int, lift: float) -> Any:
    panel = _panel(case, test, start, lift)
    result = engine.analyze(panel, outcome="y", test=test, exclude=exclude, start=case.dates[start])
    # The summary holds the same figures, but would run every check as well.
    return result._analysis.effect


if __name__ == "__main__":
    # Loads the compiled kernels, which is no part of a search.
    engine.plan(engine.sample_panel(), outcome="revenue", sizes=[2], durations=[7])
    answer(try_out)
