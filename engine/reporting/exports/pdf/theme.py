"""The PDF's colours and type, after the app's light theme."""

from matplotlib.colors import to_hex, to_rgb

from engine.reporting.exports.pdf.fonts import Style

INK, MUTED, NAVY, WHITE = "#182236", "#556075", "#14213d", "#ffffff"
LINE, WASH = "#dbe0e9", "#f3f5f9"
TONES = {
    "info": "#2f7de1",
    "good": "#12917e",
    "warning": "#c9730c",
    "increase": "#12917e",
    "decrease": "#d1495b",
    "inconclusive": "#6c778c",
}

BRAND = Style(13, WHITE, bold=True)
TITLE = Style(17, INK, bold=True)
SENTENCE = Style(14, INK, bold=True)
HEADING = Style(10.5, INK, bold=True)
VALUE = Style(16, INK, bold=True)
LEAD = Style(9.5, INK)
BODY = Style(8.5, INK)
LABEL = Style(8.5, MUTED)
CELL = Style(8, INK)
STRONG_CELL = Style(8, INK, bold=True)
SMALL = Style(7.5, MUTED)
BADGE = Style(7.5, WHITE, bold=True)


def tint(colour: str, strength: float) -> str:
    red, green, blue = (1 - strength * (1 - part) for part in to_rgb(colour))
    return to_hex((red, green, blue))
