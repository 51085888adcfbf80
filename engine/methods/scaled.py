"""The base of the methods that are judged against their nearest controls, by the error scale."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from engine.errors import InputError
from engine.inference.placebo import PlaceboInference, placebos_needed
from engine.inference.scaled import ScaledErrors
from engine.methods.base import Fit, Placebos, twin_error
from engine.models.forecasting.error_scale import ErrorEvidence, earlier_windows
from engine.models.matching import Distance, distances_between, nearest
from engine.models.recency import RADIUS
from engine.models.scaling import has_level
from engine.models.twins import distinct, parts_of
from engine.study.indexed import Indexed, concentration
from engine.types import FloatArray


class ScaledFit(Fit):
    """A subclass calls `choose_pool`, fits the test series and each of the pool, and `judge`s."""

    earlier: Sequence[ErrorEvidence] = ()
    """Fake tests in the pre-period, which are fitted only where the placebos are too few."""

    def choose_pool(self, count: int, distance: Distance) -> None:
        """Keep the `count` nearest controls, or as many as α needs. Of copies, one is kept."""
        study = self.study
        indexed = self.indexed = Indexed.of(study)
        own, history = indexed.test[: study.n_pre], indexed.controls[:, : study.n_pre]
        self.distances = distances_between(own[None], history, distance, RADIUS)[0]
        order = nearest(self.distances[None], len(history))[0]
        count = max(count, placebos_needed(study.alpha / study.n_cells), self.min_controls)
        self.pool = distinct(history, order, count)
        self.series = np.vstack([indexed.test, indexed.controls[self.pool]])
        self.markets = tuple(indexed.markets[row] for row in self.pool)
        if (twins := parts_of(own, history[self.pool])).size:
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
            and np.array_equal(like.pool, self.pool)
            and np.array_equal(other.test[:n_pre], study.test[:n_pre])
            and np.array_equal(other.controls, study.controls)
        ):
            return None
        self.earlier, gaps = like.earlier, like.evidence.gaps.copy()
        gaps[0] += self.indexed.test - like.indexed.test
        return replace(like.evidence, gaps=gaps)

    def judge(self, evidence: ErrorEvidence) -> None:
        """Set the gaps and the inference. The first series is the test's, the rest the pool's."""
        study, self.evidence = self.study, evidence
        # Cells share α by Holm, so each needs placebos enough for its part.
        if len(self.pool) >= placebos_needed(study.alpha / study.n_cells):
            is_relative = bool(has_level(study.test[: study.n_pre]))
            self.errors = ScaledErrors.of(evidence, concentration(study), is_relative)
        else:
            starts, length = earlier_windows(study.n_pre, study.n_post)
            self.earlier = self.earlier or [self.earlier_evidence(at, length) for at in starts]
            self.errors = ScaledErrors.with_earlier(evidence, self.earlier)
        self.gaps: FloatArray = evidence.gaps[0] * self.indexed.scale
        names = (", ".join(study.test_markets), *self.markets)
        self.inference = PlaceboInference(
            self.gaps[study.n_pre :],
            self.errors.standardised * self.error_scale(),
            tuple(names[row] for row in self.errors.sources),
            study.alpha,
            study.alternative,
        )

    def n_placebos(self) -> int:
        return len(self.pool)

    def error_scale(self) -> float:
        return self.errors.scale * self.indexed.scale

    def placebos(self) -> list[Placebos]:
        gaps = self.evidence.gaps[1:] * self.indexed.scales[self.pool, None]
        return [Placebos.of(self.study, self.gaps, self.indexed.rows[self.pool], gaps)]
