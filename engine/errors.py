"""The one exception for whatever the user can fix."""


class InputError(ValueError):
    """Input that cannot be used. The message names the cause, the place and the remedy."""
