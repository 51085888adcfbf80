"""A box that takes an amount as people type it, and says under it what was understood."""

from collections.abc import Callable

import streamlit as st

from engine import InputError
from engine.facade.data import AmountKind, TypedAmount, parse_amount, write_amount
from ui import text
from ui.session import state


def amount_box(
    label: str,
    key: str,
    value: float | None,
    save: Callable[[float | None], object],
    *,
    kind: AmountKind = "total",
    understood: Callable[[str], str] = str,
    hint: str | None = None,
    placeholder: str = "",
    width: int | None = None,
) -> None:
    """Shows `value`, and hands each change to `save`: None for an empty box or unreadable text.

    `understood` puts the figure in words, such as "$60,000 added".
    """
    memory = f"typed {key}"

    def on_change(typed: str) -> None:
        found = _read(typed, kind)
        read = found.value if isinstance(found, TypedAmount) else None
        save(read)
        state.choose(memory, (typed, kind, read))

    typed, *meaning = state.current().choices.get(memory, ("", kind, None))
    if meaning != [kind, value]:
        is_share = kind in ("percent", "margin")
        typed = "" if value is None else write_amount(value, is_share=is_share)
    with st.container(gap="xxsmall", width=width or "stretch"):
        binding = state.bound(key, typed, on_change)
        st.text_input(label, placeholder=placeholder, help=hint, autocomplete="off", **binding)
        found = _read(typed, kind)
        if isinstance(found, InputError):
            text.note(str(found), tone="error")
        elif found:
            text.caption(_reading(found, kind, understood))


def _read(typed: str, kind: AmountKind) -> TypedAmount | InputError | None:
    try:
        return parse_amount(typed, kind) if typed.strip() else None
    except InputError as error:
        return error


def _reading(found: TypedAmount, kind: AmountKind, understood: Callable[[str], str]) -> str:
    sentence = f"Read as {understood(write_amount(found.value, is_share=found.is_share))}."
    # Nobody who types a total of 60,000 needs to be asked whether they meant 60.
    if found.other is None or kind == "total":
        return sentence
    return f"{sentence} Or did you mean {write_amount(found.other, is_share=found.is_share)}?"
