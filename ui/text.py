"""Text on a page, letter for letter.

Streamlit reads Markdown in its messages, headings and labels, and turns :smile: and -> into
pictures even when they are escaped. So whatever may hold a user's words goes through here, as
escaped HTML. Options of select boxes are safe as they are.
"""

import re
from collections.abc import Iterable
from html import escape
from typing import Literal

import pandas as pd
import streamlit as st

from engine.facade.words import KeyFigure

Tone = Literal["info", "good", "warning", "error"]

# A line may not end inside a date, or between a sign and its figure.
_UNBROKEN = re.compile(r"\d{4}-\d\d-\d\d|[−+][$€£¥]?\d")
_LONGEST_FACT = 300


def page_title(title: str, question: str) -> None:
    with st.container(key=f"title {title}", horizontal=True, gap="xxsmall"):
        st.title(title, anchor=False, width="content")
        _show(_tag("p", question), "lead")


def heading(title: str, explanation: str = "") -> None:
    _show(_tag("h3", title) + _tag("p", explanation, "muted"), "heading")


def paragraph(words: str) -> None:
    _show(_tag("p", words))


def finding(sentence: str) -> None:
    """The one sentence that a section comes down to."""
    _show(_tag("p", sentence), "finding")


def caption(words: str) -> None:
    _show(_tag("p", words), "muted")


def label(words: str) -> None:
    """For a widget whose own label is collapsed."""
    _show(_tag("p", words), "label")


def note(*items: str, tone: Tone = "info") -> None:
    """A tinted box with a line for each item, and nothing if there are none."""
    if items:
        role = "alert" if tone == "error" else "note"
        _show(f'<div role="{role}">{_list(items)}</div>', "note", tone)


def bullets(items: Iterable[str], *, tone: Tone = "info") -> None:
    _show(_list(items), tone)


def verdict(kind: str, badge: str, sentence: str, *details: str | None, scope: str = "") -> None:
    """`kind` picks the colour: increase, decrease or inconclusive."""
    lines = "".join(_tag("p", detail or "") for detail in details)
    top = _tag("span", badge, "badge") + _tag("h2", sentence)
    _show(top + lines + _tag("p", scope, "muted"), "verdict", kind)


def figures(items: Iterable[KeyFigure]) -> None:
    cards = (
        f"<div>{_tag('p', item.label)}{_tag('p', item.value, 'value')}"
        f"{_tag('p', item.unit, 'muted')}{item.gauge.html() if item.gauge else '<div></div>'}"
        f"{_tag('p', item.range)}</div>"
        for item in items
    )
    _show("".join(cards), "figures")


def card(
    kind: str,
    badge: str,
    title: str,
    details: Iterable[str],
    *,
    advice: str = "",
    remark: str = "",
    figure: tuple[str, str] = ("", ""),
    done: float | None = None,
) -> None:
    """One item of a list. `kind` picks the badge's colour, and `done` fills a bar from 0 to 1."""
    top = f"<header>{_tag('span', badge, 'badge')}{_tag('h3', title)}</header>"
    bar = "" if done is None else f'<progress value="{done:.3f}"></progress>'
    words = top + _tag("p", advice) + _tag("p", " · ".join(details), "muted") + bar
    words += _tag("p", remark, "remark")
    aside = _tag("p", figure[0], "value") + _tag("p", figure[1], "muted")
    _show(f"<div>{words}</div>" + (aside and f"<aside>{aside}</aside>"), "card", kind)


def facts(rows: Iterable[tuple[str, str]]) -> None:
    """A long value, such as a list of 100 markets, shows its beginning until it is opened."""

    def value(words: str) -> str:
        if len(words) <= _LONGEST_FACT:
            return _tag("dd", words)
        start = _tag("span", f"{words[: _LONGEST_FACT // 2].rpartition(' ')[0]} … ")
        summary = f"<summary>{start}{_tag('span', 'Show all', 'more')}</summary>"
        return f"<dd><details>{summary}{_tag('p', words)}</details></dd>"

    _show(f"<dl>{''.join(_tag('dt', name) + value(words) for name, words in rows)}</dl>")


def table(frame: pd.DataFrame, *styles: str) -> None:
    """Each cell knows its column's name, which a phone shows above it."""

    def row(cells: Iterable[object]) -> str:
        return "".join(
            f'<td data-column="{escape(str(name))}">{_content(str(cell))}</td>'
            for name, cell in zip(frame, cells, strict=True)
        )

    head = "".join(f"<th>{escape(str(name))}</th>" for name in frame)
    body = "".join(f"<tr>{row(cells)}</tr>" for cells in frame.itertuples(index=False))
    markup = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    # A long table scrolls, which a keyboard can do only once it has the focus.
    _show(f'<div class="ll-table" tabindex="0">{markup}</div>', *styles)


def _list(items: Iterable[str]) -> str:
    return f"<ul>{''.join(_tag('li', item) for item in items)}</ul>"


def _tag(name: str, words: str, style: str = "") -> str:
    attributes = f' class="ll-{style}"' if style else ""
    return f"<{name}{attributes}>{_content(words)}</{name}>" if words else ""


def _content(words: str) -> str:
    return _UNBROKEN.sub(r'<span class="ll-unbroken">\g<0></span>', escape(words))


def _show(markup: str, *styles: str) -> None:
    classes = " ".join(["ll", *(f"ll-{style}" for style in styles)])
    st.html(f'<div class="{classes}">{markup}</div>')
