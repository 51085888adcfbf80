"""A result's warnings, the buttons that mend them, and the tally of its checks."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from html import escape
from pathlib import Path

import streamlit as st

from engine import InputError
from engine.facade.analysis import Analysis, Applied, Change, Comparison, GoTo, Remedy, Spec
from engine.facade.data import period_unit
from engine.facade.runtime import fingerprint
from engine.facade.words import (
    STANDING_LABELS,
    Answer,
    check_lines,
)
from ui import navigation, text
from ui.session import require, state
from ui.session.draft import Draft

_STYLE = Path(__file__).parent / "assets" / "checks.css"
_APPLIED, _REFUSED = "remedies applied", "remedy refused"
_PAGES = {"data": navigation.DATA, "test": navigation.TEST, "plan": navigation.PLAN}


def checklist(analysis: Analysis) -> None:
    """A line for every check without a note. What failed ones found is in the warnings."""
    failed = [line.title for line in check_lines(analysis, "warning")]
    passed, not_run = (check_lines(analysis, status) for status in ("passed", "not run"))
    if failed:
        text.bullets((f"Not passed: {title.lower()}." for title in failed), tone="warning")
    text.bullets((f"{line.title}. {line.finding}" for line in passed), tone="good")
    if not_run:
        text.bullets(f"Not checked: {line.title.lower()}. {line.finding}" for line in not_run)


def warning(sentence: str, *remedies: Remedy, tone: text.Tone = "warning") -> None:
    """A note with a button for each remedy."""
    with _note(sentence, tone, fingerprint(sentence)[:12]):
        buttons(sentence, *remedies)


@contextmanager
def answer_line(answer: Answer) -> Iterator[None]:
    """A question, with its answer and remedies. The caller may add a button of its own."""
    st.html(_STYLE)
    with st.container(key=f"ll-answer-{fingerprint(answer.question)[:12]}", gap="xsmall"):
        st.html(
            f'<div class="ll ll-answer ll-{answer.standing.replace(" ", "-")}">'
            f'<span class="ll-standing">{STANDING_LABELS[answer.standing]}</span>'
            f"<h3>{escape(answer.question)}</h3><p>{escape(answer.sentence)}</p></div>"
        )
        buttons(answer.question, *answer.remedies)
        yield


def buttons(about: str, *remedies: Remedy) -> None:
    """`about` tells these buttons from others with the same label."""
    if not remedies:
        return
    spec, unit = state.current().spec(), period_unit(require.panel().periods)
    by_words = {remedy.wording(spec, unit): remedy for remedy in remedies}
    with st.container(horizontal=True, gap="xsmall"):
        for (label, done), remedy in by_words.items():
            key = f"remedy {fingerprint(about, label, done)[:12]}"
            if not isinstance(remedy, GoTo):
                st.button(label, key=key, on_click=_apply, args=(remedy, done))
            elif st.button(label, key=key):
                navigation.go_to(_PAGES[remedy.page])


def offer_undo() -> None:
    """Say which remedies are in force, each with a button that takes it back."""
    if refusal := st.session_state.pop(_REFUSED, None):
        text.note(f"That change was not made. {refusal}", tone="error")
    workspace = state.current()
    for number, applied in enumerate(workspace.choices.get(_APPLIED, ())):
        if applied.is_in(workspace.spec()):
            with _note(applied.sentence, "info", str(number)), st.container(horizontal=True):
                st.button("Undo", key=f"undo {number}", on_click=_undo, args=(applied,))


@contextmanager
def _note(sentence: str, tone: text.Tone, key: str) -> Iterator[None]:
    st.html(_STYLE)
    with st.container(key=f"ll-action-{tone}-{key}", gap="xsmall"):
        text.bullets([sentence], tone=tone)
        yield


def _apply(remedy: Change, sentence: str) -> None:
    before = state.current().spec()
    if _change(remedy.applied_to):
        workspace = state.current()
        applied = Applied(sentence, before, workspace.spec())
        state.choose(_APPLIED, (*workspace.choices.get(_APPLIED, ()), applied))


def _undo(applied: Applied) -> None:
    if _change(applied.undone):
        rest = (each for each in state.current().choices.get(_APPLIED, ()) if each != applied)
        state.choose(_APPLIED, tuple(rest))


def _change(change: Callable[[Spec], Spec]) -> bool:
    """Whether it was made. A test that cannot be analysed would leave no page to undo it from."""
    before = state.current().spec()
    try:
        Comparison(require.panel(), after := change(before))
    except InputError as error:
        st.session_state[_REFUSED] = str(error)
        return False
    state.revise(lambda draft: draft.with_changes(Draft.of(before), Draft.of(after)))
    return True
