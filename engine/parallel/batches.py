"""Running the batches of a long job, on local cores or on a Dask cluster."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, Generic, Self, TypeVar

from engine.parallel.cluster import Parcel, Shared, is_asked_for, on_cluster
from engine.types import Progress

Batch = TypeVar("Batch")
Answer = TypeVar("Answer")

# A batch takes seconds. joblib would wait for ever on one that a cluster has lost.
_LONGEST_BATCH_SECONDS = 900


class Workers(Generic[Shared]):
    """A context in which many batches read one `shared` value, sent to each worker once.

    Nothing is started or sent until the first batch, so a job that is cached needs no cluster.
    """

    def __init__(self, shared: Shared) -> None:
        self.shared, self._parcel = shared, Parcel(shared)
        self._stack = ExitStack()
        self._is_open = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: Any) -> None:
        self._stack.__exit__(*failure)

    def map(
        self,
        work: Callable[[Shared, Batch], Answer],
        batches: Sequence[Batch],
        progress: Progress | None = None,
    ) -> list[Answer]:
        """`work(shared, batch)` for each batch, in order. `progress` runs in this thread."""
        from joblib import Parallel, delayed, effective_n_jobs

        if not self._is_open:
            self._stack.enter_context(
                on_cluster(self._parcel) if is_asked_for() else _LOCAL.threads()
            )
            self._is_open = True
        timeout = _LONGEST_BATCH_SECONDS if effective_n_jobs(-1) > 1 else None
        parallel = Parallel(n_jobs=-1, return_as="generator", timeout=timeout)
        running = parallel(delayed(_unnested)(work, self._parcel, batch) for batch in batches)
        answers = []
        try:
            for answer in running:
                answers.append(answer)
                if progress:
                    progress(len(answers) / len(batches))
        except BaseException as error:
            # Dropping the generator would cancel the other batches too, but with a warning.
            running.throw(error)
            raise
        return answers


def _unnested(
    work: Callable[[Shared, Batch], Answer], parcel: Parcel[Shared], batch: Batch
) -> Answer:
    """On a Dask worker, scikit-learn would send its own folds back to the cluster."""
    from joblib import parallel_config

    with parallel_config("sequential"):
        return work(parcel.open(), batch)


class _LocalCores:
    """Holds BLAS to one thread while any job runs. That limit is the whole process's."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._n_jobs = 0
        self._limit = ExitStack()

    @contextmanager
    def threads(self) -> Iterator[None]:
        from joblib import parallel_config
        from threadpoolctl import threadpool_limits

        with self._lock:
            if not self._n_jobs:
                self._limit.enter_context(threadpool_limits(1, user_api="blas"))
            self._n_jobs += 1
        try:
            with parallel_config("threading"):
                yield
        finally:
            with self._lock:
                self._n_jobs -= 1
                if not self._n_jobs:
                    self._limit.close()


_LOCAL = _LocalCores()


def stage(progress: Progress | None, start: float, stop: float) -> Progress | None:
    """The progress of the part of a job that lies between two shares of the whole."""
    return progress and (lambda share: progress(start + share * (stop - start)))


def in_batches(items: Sequence[Batch], size: int) -> list[Sequence[Batch]]:
    return [items[first : first + size] for first in range(0, len(items), size)]
