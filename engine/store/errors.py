"""What can go wrong with saved analyses, in words that any visitor may see."""

from engine.errors import InputError


class LinkNotFoundError(InputError):
    """One answer for an unknown, malformed, deleted or expired id, so that none can be probed."""

    def __init__(
        self,
        message: str = "This link does not lead to an analysis. It may be incomplete, or the "
        "analysis was deleted or has expired. Ask the sender for a new link.",
    ) -> None:
        super().__init__(message)


class StoreError(InputError):
    """The database cannot be used. The message never quotes its URL or its driver."""
