"""Loading compiled kernels without waking numba's compiler."""

import logging
from contextlib import suppress
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime.nrt import rtsys

_LOG = logging.getLogger(__name__)


class DiskCache(FunctionCache):
    """numba's own cache first imports all that it could ever compile, scipy.linalg included.

    That is a quarter of a command's time, and machine code needs only the runtime. On a miss, the
    compiler imports the rest for itself. No fault here may stop an analysis: it costs only time.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception as error:
            _LOG.warning("A compiled kernel cannot be loaded, so it is compiled again: %r", error)
            # A damaged index would also keep the new code from being saved.
            with suppress(Exception):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception as error:
            _LOG.warning("A compiled kernel cannot be saved for the next start: %r", error)
