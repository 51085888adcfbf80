"""A result as a notebook shows it: the top of the Results page, in the notebook's own colours."""

from html import escape

from engine.reporting.conclusion import Conclusion
from engine.reporting.palette import COLOURS


def notebook_html(conclusion: Conclusion) -> str:
    verdict = conclusion.banner
    rows = (
        _tag("th", each.label) + "".join(_tag("td", x) for x in (each.value, each.unit, each.range))
        for each in conclusion.figures
    )
    parts = [
        _tag("div", verdict.badge),
        _tag("strong", verdict.sentence),
        *(_tag("div", line) for line in verdict.details),
        _tag("small", verdict.scope),
        f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>",
        *(_tag("div", f"{name}: {it.banner.sentence}") for name, it in conclusion.cells.items()),
        *(_tag("div", f"Warning: {doubt.text}") for doubt in conclusion.doubts),
        *(_tag("div", f"Note: {note.text}") for note in conclusion.assumptions),
        *(_tag("div", f"What to do now: {step}") for step in conclusion.advice[:1]),
    ]
    style = f"border-left:4px solid {COLOURS[verdict.kind]};padding-left:1em;line-height:1.5"
    # The classes keep a notebook from reading what stands between two dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore" style="{style}">{"".join(parts)}</div>'


def _tag(name: str, words: str) -> str:
    return f'<{name} style="text-align:left">{escape(words)}</{name}>'
