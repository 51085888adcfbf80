"""Saying why the first analysis after an installation takes longer."""

import logging
from functools import cache

from numba.core import event

NOTICE = (
    "LiftLens is compiling its numerical code. That takes some seconds, once after each "
    "installation."
)


class _Announcer(event.Listener):
    has_spoken = False

    def on_start(self, happened: event.Event) -> None:
        is_ours = happened.data["dispatcher"].py_func.__module__.startswith(f"{__package__}.")
        if is_ours and not self.has_spoken:
            self.has_spoken = True
            # Unless the caller has set up logging, a warning goes to standard error as it is.
            logging.getLogger(__name__).warning(NOTICE)

    def on_end(self, happened: event.Event) -> None:
        pass


@cache
def announce_compiling() -> None:
    """From now on, log one line if a kernel is not on the disk and has to be compiled."""
    event.register("numba:compile", _Announcer())
