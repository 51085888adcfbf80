"""Loading our `engine` package, even where a module of the user's has that name.

An `engine.py` beside a script comes first on Python's path. Ours is then loaded as
`liftlens._engine`, and its own `import engine...` statements are led there. The user's module is
left alone.
"""

import builtins
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

_HOME = Path(__file__).parent.parent
_ASIDE = "liftlens._engine"


def load_engine() -> ModuleType:
    # Also where the name is free, since a worker may be sent objects by a process where it is not.
    sys.meta_path.insert(0, _Finder())
    return import_module("engine" if _is_ours() else _ASIDE)


def _is_ours() -> bool:
    try:
        found = find_spec("engine")
    except ValueError:
        return False
    return bool(
        found
        and found.origin
        and Path(found.origin).parent.resolve() == (_HOME / "engine").resolve()
    )


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: Any = None
    ) -> ModuleSpec | None:
        if not f"{name}.".startswith(f"{_ASIDE}."):
            return None
        found = PathFinder.find_spec(
            *(("engine", [str(_HOME)]) if name == _ASIDE else (name, path))
        )
        if found and found.origin:
            found.name, found.loader = name, _Loader(name, found.origin)
        return found


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = {**vars(builtins), "__import__": _import}
        super().exec_module(module)


def _import(name: str, *arguments: Any, **keywords: Any) -> ModuleType:
    is_own = name.partition(".")[0] == "engine"
    return __import__(
        _ASIDE + name.removeprefix("engine") if is_own else name, *arguments, **keywords
    )
