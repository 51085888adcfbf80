"""Loading compiled kernels without waking numba's compiler."""

from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime.nrt import rtsys


class DiskCache(FunctionCache):
    """numba's own cache first imports all that it could ever compile, scipy.linalg included.

    That is a quarter of a command's time, and machine code needs only the runtime. On a miss, the
    compiler imports the rest for itself.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)
