"""Running the batches of a long job."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from engine.types import Progress

Shared = TypeVar("Shared")
Batch = TypeVar("Batch")
Answer = TypeVar("Answer")


def run_batches(
    work: Callable[[Shared, Batch], Answer],
    shared: Shared,
    batches: Sequence[Batch],
    progress: Progress | None = None,
) -> list[Answer]:
    """`work(shared, batch)` for each batch, in order."""
    answers = []
    for batch in batches:
        answers.append(work(shared, batch))
        if progress:
            progress(len(answers) / len(batches))
    return answers


def part_of(progress: Progress | None, part: int, n_parts: int) -> Progress | None:
    """The progress of one of a job's equal parts, counted from zero."""
    return progress and (lambda share: progress((part + share) / n_parts))
