"""The Dask cluster that LIFTLENS_DASK_SCHEDULER names."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from engine.errors import InputError

VARIABLE = "LIFTLENS_DASK_SCHEDULER"
_PATIENCE_SECONDS = 10.0
_OR_LOCAL = f"or unset {VARIABLE} to use this machine's cores."


def is_asked_for() -> bool:
    return bool(_address())


@contextmanager
def on_cluster(shared: object) -> Iterator[None]:
    """Send joblib's batches to the cluster.

    Every worker gets its own copy of `shared` at the start, so the others can carry on without one.
    """
    from joblib import parallel_config

    with _connect() as client:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE_SECONDS)
        except TimeoutError:
            raise InputError(
                f"The Dask scheduler at {_address()} has no workers. Start one with "
                f"`dask worker {_address()}`, {_OR_LOCAL}"
            ) from None
        try:
            with parallel_config("dask", client=client, scatter=[shared]):
                yield
        except Exception as error:
            if client.status == "running" and not isinstance(error, TimeoutError):
                raise
            raise InputError(
                f"The Dask cluster at {_address()} stopped answering. Check its scheduler and "
                f"workers and try again, {_OR_LOCAL}"
            ) from error


def _address() -> str:
    return os.environ.get(VARIABLE, "").strip()


def _connect() -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            f"{VARIABLE} is set, but Dask is not installed. Run `pip install distributed`, "
            f"{_OR_LOCAL}"
        ) from None
    try:
        return Client(_address(), timeout=_PATIENCE_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"The Dask scheduler at {_address()} cannot be reached. Start it, correct the address "
            f"(it looks like tcp://host:8786), {_OR_LOCAL}"
        ) from error
