"""What can go wrong with saved analyses, in words that any visitor may see."""

from engine.errors import InputError


class LinkNotFoundError(InputError):
    """One answer for an id that is unknown, deleted, expired or another's: none can be probed."""

    def __init__(
        self,
        message: str = "This link does not lead to an analysis. It may be incomplete, or the "
        "analysis was deleted, has expired or is not shared. Ask the sender for a new link.",
    ) -> None:
        super().__init__(message)


class ConflictError(InputError):
    """An update was made for a revision that another update has since replaced."""

    def __init__(
        self,
        message: str = "This test was changed in another tab, or by someone else, a moment ago. "
        "Nothing was saved. Look at it as it is now, and try again.",
    ) -> None:
        super().__init__(message)


class StoreError(InputError):
    """The database cannot be used. The message never quotes its URL or its driver."""


class StoreFullError(StoreError):
    """The database, or its disk, has no room."""
