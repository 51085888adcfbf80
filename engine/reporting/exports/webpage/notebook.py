"""A result as a notebook shows it: the top of the Results page, in the notebook's own colours."""

from html import escape

from engine.analysis.analysis import Analysis
from engine.reporting.exports.content import Finding
from engine.reporting.palette import COLOURS


def notebook_html(analysis: Analysis) -> str:
    finding = Finding("", analysis, "")
    verdict = finding.verdict
    rows = (
        _tag("th", each.label) + "".join(_tag("td", x) for x in (each.value, each.unit, each.range))
        for each in finding.figures
    )
    parts = [
        _tag("strong", verdict.sentence),
        *(_tag("div", line) for line in verdict.details),
        _tag("small", f"{verdict.scope} · {finding.tally}"),
        f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>",
        *(_tag("div", f"Warning: {warning}") for warning in finding.warnings),
    ]
    style = f"border-left:4px solid {COLOURS[verdict.kind]};padding-left:1em;line-height:1.5"
    # The classes keep a notebook from reading what stands between two dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore" style="{style}">{"".join(parts)}</div>'


def _tag(name: str, words: str) -> str:
    return f'<{name} style="text-align:left">{escape(words)}</{name}>'
