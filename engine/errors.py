"""The one exception for whatever the user can fix."""


class InputError(ValueError):
    """Input that cannot be used. The message names the cause, the place and the remedy.

    Examples:
        >>> import engine
        >>> try:
        ...     engine.select_controls(engine.sample_panel(), outcome="orders", test="Denvr")
        ... except InputError as error:
        ...     print("Denver" in str(error))
        True
    """
