"""LiftLens in Python: the public names of `engine`, which a script's own `engine` can hide."""

from typing import TYPE_CHECKING

from liftlens._loading import load_engine

if TYPE_CHECKING:
    from engine import *  # noqa: F403
else:
    _public = load_engine()
    __all__ = list(_public.__all__)
    globals().update({name: getattr(_public, name) for name in __all__})
