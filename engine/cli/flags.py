"""A flag for each declared setting."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

import typer

from engine.cli.amounts import flag_number
from engine.phrases import listing
from engine.settings import THROUGH, Setting, Settings, declared

Command = TypeVar("Command", bound=Callable[..., None])

_TYPES: dict[str, Any] = {"markets": list[str], "periods": list[str], "switch": bool}
_TYPES |= {"count": int}
_REPEATABLE = {"markets": " Repeatable.", "periods": f" Repeatable, or FIRST{THROUGH}LAST."}


def with_flags(model: type[Settings]) -> Callable[[Command], Command]:
    """Have Typer fill a command's `**settings`, with None for a flag that is not given.

    A setting that the command names as a parameter keeps that one.
    """

    def decorate(command: Command) -> Command:
        signature = inspect.signature(command)
        own = [each for each in signature.parameters.values() if each.kind != each.VAR_KEYWORD]
        flags = [
            inspect.Parameter(
                name, own[-1].KEYWORD_ONLY, default=None, annotation=_flag(name, each)
            )
            for name, each in declared(model).items()
            if name not in signature.parameters and each.kind != "own"
        ]
        command.__signature__ = signature.replace(parameters=[*own, *flags])  # type: ignore[attr-defined]
        command.__annotations__ = {each.name: each.annotation for each in (*own, *flags)}
        return command

    return decorate


def flag_of(name: str, setting: Setting) -> str:
    return f"--{setting.flag or name.replace('_', '-')}"


def _flag(name: str, setting: Setting) -> Any:
    flag, words = flag_of(name, setting), setting.help + _REPEATABLE.get(setting.kind, "")
    if setting.kind == "switch":
        flag += f"/--no-{flag[2:]}"
    if setting.choices:
        words += f" One of {listing(setting.choices, last='or')}."
    if setting.kind == "number":
        option = typer.Option(flag, help=words, parser=flag_number, metavar="NUMBER")
        return Annotated[float | None, option]
    return Annotated[_TYPES.get(setting.kind, str) | None, typer.Option(flag, help=words)]
