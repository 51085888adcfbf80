"""The colours of text and verdicts in a report. They are those of the app's light theme."""

COLOURS = {
    "ink": "#182236",
    "muted": "#556075",
    "navy": "#14213d",
    "line": "#dbe0e9",
    "wash": "#f3f5f9",
    "step": "#14213d",
    "info": "#2f7de1",
    "good": "#12917e",
    "warning": "#c9730c",
    "increase": "#12917e",
    "decrease": "#d1495b",
    "inconclusive": "#6c778c",
}
