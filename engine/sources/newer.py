"""A source's rows as newer data, with the care that takes the place of someone looking at them."""

import datetime
from dataclasses import dataclass, replace

import numpy as np

from engine.data.panel import Panel
from engine.data.preparation import Preparation
from engine.phrases import listing
from engine.sources.complete import complete_part, ends_half_loaded, first_periods, gone_missing
from engine.tracking.fit import AbsentTestMarketsError, Needs, NothingNewError
from engine.tracking.merging import Merged
from engine.tracking.newer_data import add_newer_data


@dataclass(frozen=True)
class SourceRows:
    name: str
    content: bytes
    today: datetime.date
    """When they were asked for."""

    def added_to(
        self, panel: Panel, needs: Needs, preparation: Preparation, groups_file: bytes | None
    ) -> Merged | None:
        """None if they change nothing. A last period that is half loaded waits for the next."""

        def merged_before(period: object, needs: Needs) -> Merged | None:
            def trim(newer: Panel) -> Panel:
                newer = complete_part(newer, self.today)
                if period is None:
                    return newer
                return first_periods(newer, int((newer.periods < period).sum()))

            name = f'"{self.name}"'
            try:
                merged = add_newer_data(
                    panel, name, self.content, needs, preparation, groups_file, trim=trim
                )
            except NothingNewError:
                return None
            return merged if _has_news(merged, panel) else None

        refusal = None
        try:
            merged = merged_before(None, needs)
        except AbsentTestMarketsError as error:
            # The rows may be missing only because the one new period is half loaded.
            refusal, merged = error, merged_before(None, needs._replace(sold_nothing=error.markets))
        is_longer = merged and merged.changes.added
        if (
            merged
            and is_longer
            and ends_half_loaded(merged.panel, needs.outcome, needs.test_markets)
        ):
            merged = merged_before(merged.panel.periods[-1], needs)
        elif refusal:
            raise refusal
        if not merged or not (added := merged.changes.added):
            return merged
        return _without_guesses(merged, needs, len(merged.panel.periods) - added.count)


def _has_news(merged: Merged, earlier: Panel) -> bool:
    """A database that sums in another order changes the last digits, which is no news."""
    changes = merged.changes
    has_other_metrics = set(merged.panel.metrics) != set(earlier.metrics)
    return bool(changes.added or changes.backfilled or changes.restated or has_other_metrics)


def _without_guesses(merged: Merged, needs: Needs, first_new: int) -> Merged:
    """A test market whose rows stop is refused, or is zero from then on if that is confirmed."""
    panel = merged.panel
    gone = [
        each for each in gone_missing(panel, needs.outcome, first_new) if each in needs.test_markets
    ]
    if set(gone) - set(needs.sold_nothing):
        raise AbsentTestMarketsError(
            f"The source's data was not added. Its rows for {listing(gone)} stop before those of "
            "the other markets. Have them loaded, or confirm that nothing was sold there.",
            tuple(gone),
        )
    if not gone:
        return merged
    values, filled = dict(panel.values), dict(panel.filled)
    for metric in filled.keys() - panel.rates:
        to_the_end = np.logical_and.accumulate(filled[metric][:, ::-1], axis=1)[:, ::-1]
        is_zero = to_the_end & np.isin(panel.markets, gone)[:, None]
        values[metric], filled[metric] = (
            np.where(is_zero, 0, values[metric]),
            filled[metric] & ~is_zero,
        )
    note = f"Confirmed as having sold nothing since their rows stopped: {listing(gone)}."
    return Merged(
        replace(panel, values=values, filled=filled),
        merged.changes.replace(notes=(*merged.changes.notes, note)),
    )
