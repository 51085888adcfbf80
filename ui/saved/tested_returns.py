"""The returns that a visitor's tests have measured, for the columns of spend in their data."""

from collections.abc import Iterator
from contextlib import suppress

from engine import InputError
from engine.facade.analysis import Spec
from engine.facade.spend import TestedReturn, named_channel
from engine.facade.words import overview
from ui.saved.overview import own_tests
from ui.session import require, state


def tested_returns(outcome: str, channels: list[str]) -> list[TestedReturn]:
    found: list[TestedReturn] = []
    # A test or a store that is at fault is explained on its own page.
    with suppress(InputError):
        found += _of_open_test(outcome, channels)
    with suppress(InputError):
        found += _of_saved_tests(outcome, channels, state.current().spec() if found else None)
    return found


def _of_open_test(outcome: str, channels: list[str]) -> Iterator[TestedReturn]:
    draft = state.current().draft
    if draft.outcome != outcome or draft.lacking() or require.is_planned():
        return
    for cell, analysis in require.comparison().analyses.items():
        channel = analysis.spec.spend
        if isinstance(channel, str) and channel in channels and analysis.status == "finished":
            returns, title = analysis.returns, cell or "The test that is open"
            if returns and returns.iroas is not None and returns.iroas_interval:
                yield TestedReturn(channel, title, returns.iroas, returns.iroas_interval)


def _of_saved_tests(outcome: str, channels: list[str], but: Spec | None) -> Iterator[TestedReturn]:
    for test in overview.counting(own_tests()):
        spec = test.spec
        if not spec or spec == but or spec.outcome != outcome or test.status != "finished":
            continue
        column = spec.spend if isinstance(spec.spend, str) else test.channel
        if channel := named_channel(column, channels):
            for cell, _, iroas, interval in test.findings("iroas"):
                title = f"{test.title}: {cell}" if cell else test.title
                yield TestedReturn(channel, title, iroas, interval)
