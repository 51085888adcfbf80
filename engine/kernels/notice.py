"""Saying why the first analysis after an installation takes longer."""

import logging
import threading
from functools import cache

NOTICE = (
    "LiftLens is compiling its numerical code. That takes some seconds, once after each "
    "installation."
)
_COMPILING = threading.Event()


def is_compiling() -> bool:
    return _COMPILING.is_set()


@cache
def announce_compiling() -> None:
    """From now on, log one line if a kernel is not on the disk and has to be compiled."""
    from numba.core import event

    def is_kernel(happened: event.Event) -> bool:
        return happened.data["dispatcher"].py_func.__module__.startswith(f"{__package__}.")

    class Announcer(event.Listener):
        has_spoken, depth = False, 0

        def on_start(self, happened: event.Event) -> None:
            if not is_kernel(happened):
                return
            self.depth += 1
            _COMPILING.set()
            if not self.has_spoken:
                self.has_spoken = True
                # Unless the caller has set up logging, a warning goes to standard error as it is.
                logging.getLogger(__name__).warning(NOTICE)

        def on_end(self, happened: event.Event) -> None:
            self.depth -= is_kernel(happened)
            if not self.depth:
                _COMPILING.clear()

    event.register("numba:compile", Announcer())
