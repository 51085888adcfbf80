"""The base of the methods that are judged against their controls, by the error scale."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field

from engine.errors import InputError
from engine.inference.placebo import PlaceboInference, placebos_needed
from engine.inference.scaled import ScaledErrors
from engine.methods.base import Fit, Placebos, twin_error
from engine.models.adaptive import N_CONTROLS
from engine.models.forecasting.error_scale import ErrorEvidence, earlier_windows
from engine.models.matching import Distance, distances_between, nearest
from engine.models.pool import Pool
from engine.models.recency import RADIUS
from engine.models.scaling import has_level
from engine.models.twins import parts_of
from engine.study.indexed import Indexed, concentration
from engine.types import FloatArray

Tails = Annotated[
    Literal["smooth", "ranks"],
    Field(
        title="Tails",
        description="Smooth fits a curve to the placebos' errors. Ranks count the placebos, so J "
        "of them give no p-value below 1 / (J + 1).",
    ),
]

# A curve is fitted to no fewer placebos than this.
_FEWEST_FOR_SMOOTH = 9


class ScaledFit(Fit):
    """A subclass calls `choose_pool`, fits the test series and each of the pool, and `judge`s."""

    earlier: Sequence[ErrorEvidence] = ()
    """Fake tests in the pre-period, which are fitted only where the placebos are too few."""

    def choose_pool(self, indexed: Indexed, count: int | None, distance: Distance) -> None:
        """Keep every control, or the `count` nearest and as many more as α needs."""
        study, self.indexed = self.study, indexed
        own, history = indexed.test[: study.n_pre], indexed.controls[:, : study.n_pre]
        self.distances = distances_between(own[None], history, distance, RADIUS)[0]
        order = nearest(self.distances[None], len(history))[0]
        if count is None:
            self.donors = Pool.whole(history, order)
        else:
            count = max(count, placebos_needed(study.alpha / study.n_cells), self.min_controls)
            self.donors = Pool.nearest(history, order, count)
        self.pool = self.donors.alone
        self.series = np.vstack([indexed.test, self.donors.means(indexed.controls)])
        self.markets = tuple(indexed.markets[row] for row in self.pool)
        if (twins := parts_of(own, history[self.pool[: count or N_CONTROLS]])).size:
            raise twin_error(study, [self.markets[row] for row in twins])
        if len(self.pool) < self.min_controls:
            raise InputError(
                f"Before the test, every control moved exactly like {self.markets[0]}, so the "
                "error of the comparison cannot be measured. Add markets that are not copies of it."
            )

    @abstractmethod
    def earlier_evidence(self, start: int, length: int) -> ErrorEvidence:
        """That of a fake test within the pre-period, fitted on the periods before it alone."""

    def evidence_from(self, like: Self) -> ErrorEvidence | None:
        """That of a fit whose study differs only in the test series during the test, if it does.

        The counterfactual never depends on those values, so only the test's own gaps change.
        """
        study, other, n_pre = self.study, like.study, self.study.n_pre
        if not (
            (other.n_pre, other.n_tested) == (n_pre, study.n_tested)
            and np.array_equal(like.donors.rows, self.donors.rows)
            and np.array_equal(other.test[:n_pre], study.test[:n_pre])
            and np.array_equal(other.controls, study.controls)
            and np.array_equal(like.series[1:], self.series[1:])
        ):
            return None
        self.earlier, gaps = like.earlier, like.evidence.gaps.copy()
        gaps[0] += self.indexed.test - like.indexed.test
        return replace(like.evidence, gaps=gaps)

    def judge(self, evidence: ErrorEvidence, is_cautious: bool) -> None:
        """Set the gaps and the inference. The first series is the test's, the rest the pool's."""
        study, self.evidence = self.study, evidence
        is_smooth, n_placebos = self.options.tails == "smooth", len(self.pool)
        # Cells share α by Holm, so by ranks each needs placebos enough for its part.
        needed = _FEWEST_FOR_SMOOTH if is_smooth else placebos_needed(study.alpha / study.n_cells)
        if n_placebos >= needed:
            is_relative = bool(has_level(study.test[: study.n_pre]))
            self.errors = ScaledErrors.of(evidence, concentration(study), is_relative, is_cautious)
        else:
            starts, length = earlier_windows(study.n_pre, study.n_post)
            self.earlier = self.earlier or [self.earlier_evidence(at, length) for at in starts]
            self.errors = ScaledErrors.with_earlier(evidence, self.earlier)
            # The earlier windows overlap by half.
            n_placebos = (n_placebos + len(self.errors.sources)) // 2
        self.gaps: FloatArray = evidence.gaps[0] * self.indexed.scale
        names = (", ".join(study.test_markets), *self.markets)
        self.inference = PlaceboInference(
            self.gaps[study.n_pre :],
            self.errors.standardised * self.error_scale(),
            tuple(names[row] for row in self.errors.sources),
            study.alpha,
            study.alternative,
            smooth_from=n_placebos if is_smooth else None,
        )

    def n_placebos(self) -> int:
        return len(self.pool)

    def error_scale(self) -> float:
        return self.errors.scale * self.indexed.scale

    def placebos(self) -> list[Placebos]:
        gaps = self.evidence.gaps[1:] * self.indexed.scales[self.pool, None]
        return [Placebos.of(self.study, self.gaps, self.indexed.rows[self.pool], gaps)]
