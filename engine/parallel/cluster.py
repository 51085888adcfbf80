"""The Dask cluster that LIFTLENS_DASK_SCHEDULER names."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, Generic, TypeVar

from engine.errors import InputError

Shared = TypeVar("Shared")

VARIABLE = "LIFTLENS_DASK_SCHEDULER"
_PATIENCE_SECONDS = 10.0
_OR_LOCAL = f"or unset {VARIABLE} to use this machine's cores."


def is_asked_for() -> bool:
    return bool(_address())


class Parcel(Generic[Shared]):
    """A value that all batches read. It travels as its name, under which each worker holds it."""

    def __init__(self, value: Shared) -> None:
        self.name, self._value = f"liftlens-{uuid.uuid4().hex}", value

    def __getstate__(self) -> dict[str, str]:
        return {"name": self.name}

    def open(self) -> Shared:
        if hasattr(self, "_value"):
            return self._value
        from distributed import get_worker

        holder: Any = get_worker().plugins[self.name]
        return holder.value


@contextmanager
def on_cluster(parcel: Parcel[Any]) -> Iterator[None]:
    """Send joblib's batches to the cluster, where every worker holds the parcel meanwhile."""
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
            with _held_by_workers(client, parcel), parallel_config("dask", client=client):
                yield
        except Exception as error:
            if client.status == "running" and not isinstance(error, TimeoutError):
                raise
            raise InputError(
                f"The Dask cluster at {_address()} stopped answering. Check its scheduler and "
                f"workers and try again, {_OR_LOCAL}"
            ) from error


@contextmanager
def _held_by_workers(client: Any, parcel: Parcel[Any]) -> Iterator[None]:
    """As a plugin, since Dask thins scattered data to one copy, which would die with its worker."""
    from distributed import WorkerPlugin

    holder: Any = WorkerPlugin()
    holder.value = parcel.open()
    client.register_plugin(holder, name=parcel.name)
    try:
        yield
    finally:
        if client.status == "running":
            # A worker that has just died, or is just starting, has nothing to drop.
            with suppress(OSError, KeyError):
                client.unregister_worker_plugin(parcel.name)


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
