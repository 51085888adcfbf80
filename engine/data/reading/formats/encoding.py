"""From the bytes of a text file to UTF-8."""

import codecs
import re
import string
import unicodedata

from engine.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN_PAGES = ("cp1252", "cp1250", "cp1254", "mac_roman", "cp850", "iso8859_2", "cp1257")
_OTHER_PAGES = "cp1251 cp932 gb18030 cp949 big5 euc_jp cp1253 cp1255 cp1256 koi8_r cp866 cp874"
# The letters beyond ASCII that one language uses. A word is misread if no language has all its own.
_ALPHABETS = (
    *("äöüß", "àâçéèêëîïôùûüœ", "áéíóúñüºª", "áàâãçéêíóôõúºª", "àèéìòùç", "åäöæøé", "áðéíóúýþæö"),
    *("ąćęłńóśźż", "áčďéěíňóřšťúůýžľôä", "áéíóöőúüű", "ăâîşţ", "čćđšž", "çğıöşüi\u0307"),
    *("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"),
)


def to_utf8(content: bytes, encoding: str | None) -> tuple[bytes, str, bool]:
    """The text as UTF-8 without a mark, the encoding it had, and whether that is a guess."""
    encoding = encoding or _marked_encoding(content)
    if encoding:
        return _recoded(content, encoding), encoding, False
    content = content.removeprefix(codecs.BOM_UTF8)
    if content.isascii():
        return content, "utf-8", False
    try:
        content.decode()
    except UnicodeDecodeError:
        return _from_legacy(content)
    return content, "utf-8", False


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = (content[start:2000:2] for start in (0, 1))
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _recoded(content: bytes, encoding: str) -> bytes:
    try:
        return content.decode(encoding).encode().removeprefix(codecs.BOM_UTF8)
    except (LookupError, ValueError):
        raise InputError(
            f"The file cannot be read as {encoding} text. Save it as CSV in UTF-8."
        ) from None


def _from_legacy(content: bytes) -> tuple[bytes, str, bool]:
    start = re.search(rb"[\x80-\xff]", content)
    sample = content[max(0, start.start() - 100 if start else 0) :][:500_000]
    found = set(re.findall(rb"[A-Za-z\x80-\xff]+", sample))
    foreign = sorted(word for word in found if not word.isascii())[:2000]
    latin = [word for word in foreign if not re.search(rb"[\x80-\xff]{4}|^[\x80-\xff]{3}$", word)]
    if _has_utf8_lines(sample):
        lines = (_line_as_utf8(line) for line in content.splitlines(keepends=True))
        return b"".join(lines), "utf-8 and cp1252", True
    encoding = max(_LATIN_PAGES, key=lambda page: _fit(foreign, page))
    if len(latin) < 0.6 * len(foreign) or _is_japanese(foreign, sample, encoding):
        encoding = _other_script(sample) or encoding
    text = content.decode(encoding, "replace")
    if encoding == "cp932":
        # Its yen sign has the byte of a backslash.
        text = re.sub(r"\\(?=-?\d)", "¥", text)
    return text.encode(), encoding, True


def _is_japanese(found: list[bytes], sample: bytes, page: str) -> bool:
    """Shift JIS ends many characters on an ASCII byte, so its words can pass for Latin ones."""
    if sum(_is_word(word, page) for word in found) > 0.6 * len(found):
        return False
    text = sample.decode("cp932", "replace")[:-1]
    return "\ufffd" not in text and bool(re.search("[ぁ-ヿ一-鿿]{2}", text))


def _has_utf8_lines(sample: bytes) -> bool:
    """Whether the file joins an export in UTF-8 to one that is not."""
    lines = [line for line in sample.splitlines() if not line.isascii()]
    accented = (line for line in lines if re.search(rb"[ -~][\xc3-\xc5][\x80-\xbf][ -~]", line))
    return any(_line_as_utf8(line) == line for line in accented)


def _line_as_utf8(line: bytes) -> bytes:
    try:
        line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace").encode()
    return line


def _fit(found: list[bytes], page: str) -> tuple[int, bool, int]:
    """Most likely words first, then the commonest page, then the letters of one language."""
    letters = set(b"".join(found).decode(page, "replace").lower())
    n_strange = min(len(letters - set(known + string.ascii_letters)) for known in _ALPHABETS)
    return sum(_is_word(word, page) for word in found), page == _LATIN_PAGES[0], -n_strange


def _is_word(raw: bytes, page: str) -> bool:
    """Whether the bytes spell a likely word. General detectors fail on a few city names."""
    for word in re.split("[\xa0’–—]", raw.decode(page, "replace")):
        foreign = {letter for letter in word if not letter.isascii()}
        if not foreign or (len(word) == 1 and word in "€£¥°"):
            continue
        if not any(set("".join(foreign).lower()) <= set(known) for known in _ALPHABETS):
            return False
        # Italian has these letters only at the end of a word, and Icelandic þ at the start.
        if re.search("[ìò].|.þ", word.lower()):
            return False
        if not (word[1:].islower() or word.replace("ß", "").isupper()):
            return False
        # An accented vowel read as š or ž leaves a word without any.
        if not re.search("[aeiouyıæøœr]", unicodedata.normalize("NFD", word.lower())):
            return False
    return True


def _other_script(sample: bytes) -> str | None:
    from charset_normalizer import from_bytes

    fields = dict.fromkeys(re.split(rb"[,;\t\r\n\"]", sample)[:-1])
    text = b" ".join([field for field in fields if not field.isascii()][:500])
    best = from_bytes(text + b" " + text, cp_isolation=_OTHER_PAGES.split()).best()
    return best.encoding if best else None
