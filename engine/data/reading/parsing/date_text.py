"""Reading one written date, as far as it can be read without the rest of its column."""

import datetime
import re
from functools import lru_cache
from typing import NamedTuple

from engine.data.vocabulary import plain

TIME_OF_DAY = (
    r"(?i)(?:T|,? +(?:at +)?|[_:])[0-9]{1,2}"
    r"(?::[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?\s*(?:[ap]\.?m\.?)?|\s*[ap]m"
    r"|\.[0-9]{2}\.[0-9]{2}(?:[.,][0-9]+\s*(?:[ap]m)?|\s*[ap]m))"
    r"\s*(?:[a-z]{1,5})?\s*(?:[-+][0-9]{1,2}:?(?:[0-9]{2})?)?(?: *[(\[].*[)\]]| [\w/]+/\w+)?$"
)
"""What follows the day in a timestamp. It serves Python's and Arrow's regular expressions."""

YEAR_AND_PART = re.compile(r"(\d{4})[-/|](\d\d?)")
"""A month or a week, which only the column's name tells apart."""

_MONTH_NAMES = (
    "january januar janner janvier enero janeiro gennaio januari",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz maerz mrz mars marzo marco maart mrt marts",
    "april avril abril aprile",
    "may mai mayo maio maggio mei maj",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus augusti",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre desember",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
}
_WEEKDAY = (
    r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|mo|di|mi|do|fr|sa|so"
    r"|(?:mon|diens|donners|frei|sams|sonn)tag|mittwoch|(?:lun|mar|mercre|jeu|vendre|same)di"
    r"|dimanche|lunes|martes|miercoles|jueves|viernes|sabado|domingo"
    r"|(?:segunda|terca|quarta|quinta|sexta)(?:-feira)?|(?:lune|marte|mercole|giove|vener)di"
    r"|sabato|domenica|(?:maan|dins|woens|donder|vrij|zater|zon)dag"
)
# Only a whole date after it shows that "mar" is a Tuesday.
_SHORT_WEEKDAY = "lun|mar|mer|jeu|ven|sam|dim|mie|jue|vie|gio|seg|ter|qua|qui|sex|sab|dom"
_FILLER = re.compile(
    rf"^(?:{_WEEKDAY})\b\.?,? ?| \(?(?:{_WEEKDAY})\)?$|(?<=\d)(?:st|nd|rd|th|er|o)\b|\b(?:de|of) "
    r"|^(?:week (?:of|starting|ending|commencing|beginning)|w/?[ce]):? |^'|^x(?=\d{4})"
    r"| \d\d:\d\d:\d\d(?: [a-z]{3,4}| [-+]\d{4})?(?= \d{4}$)"
    rf"|^(?:{_SHORT_WEEKDAY})\.?,? (?=\d\d?(?: de)?[ ./-]\w+\.?(?: de)?[ ./-]\d)"
    r"| ?\([月火水木金土日월화수목금토일]\)$"
)
_WEEK = r"(?:w|wk|kw|cw|week|woche|semana|semaine)"
_WEEK_OF_YEAR = rf"(?:{_WEEK}|s|sem)"
_YEAR = r"(?P<y>(?:19|20)\d\d)"
_WEEKS = (
    re.compile(rf"{_YEAR}[-/ _,]*{_WEEK_OF_YEAR}[ .]*(?P<n>\d\d?)(?:-(?P<d>[1-7]))?"),
    re.compile(rf"{_WEEK_OF_YEAR}[ .]*(?P<n>\d\d?)[-/ _,.]+{_YEAR}"),
)
_QUARTERS = (
    re.compile(r"(?:fy ?)?(?P<y>\d{4})[-/ _.]*[qt](?P<n>[1-4])"),
    re.compile(r"(?:qtr ?|[qt])(?P<n>[1-4])[-/ _.,']*(?:fy ?)?(?P<y>\d{4}|\d\d)"),
    re.compile(r"(?P<n>[1-4])q[-/ ']*(?P<y>\d{4}|\d\d)"),
)
# Oracle and DB2 write a time with points, which only a whole date before it tells from a date.
_DOTTED_TIME = re.compile(r"^(\w+([-/.])\w+\2\d+)[ -]\d\d?\.\d\d(?:\.\d\d(?:\.\d+)?)?$")
_MONTH_AND_YEAR = re.compile(r"(0[1-9]|1[012]|[1-9](?=/))[-/](\d\d)")
_SERIAL_ZERO = datetime.date(1899, 12, 30)


class Triple(NamedTuple):
    """A date in three numbers, such as 01/02/24, whose order only its column can tell."""

    first: int
    second: int
    third: int
    mark: str
    """What stands between the numbers: a spreadsheet changes it in the cells that it converts."""

    def read(self, order: str) -> datetime.date | None:
        """The date in `order`, which is "dmy", "mdy" or "ymd"."""
        fields = dict(zip(order, (self.first, self.second, self.third), strict=True))
        return make_date(fields["y"], fields["m"], fields["d"])


class NumberedWeek(datetime.date):
    """The Monday of a week as ISO counts it, with its numbers, in case the calendar is another."""

    numbers: tuple[int, int]


def make_date(year: int, month: int, day: int = 1) -> datetime.date | None:
    if year < 100:
        year += 2000 if year < 69 else 1900
    try:
        return datetime.date(year, month, day) if 1800 <= year <= 2200 else None
    except (ValueError, OverflowError):
        return None


def week_start(year: int, week: int, weekday: int = 1) -> datetime.date | None:
    """Weeks 0 and 53 are counted on from week 1, also in the years in which ISO has neither."""
    if not (1800 <= year <= 2200 and 0 <= week <= 53):
        return None
    day = datetime.date.fromisocalendar(year, 1, weekday) + datetime.timedelta(weeks=week - 1)
    if weekday > 1:
        return day
    start = NumberedWeek(day.year, day.month, day.day)
    start.numbers = year, week
    return start


def from_serial(number: float) -> datetime.date | None:
    """The day that a spreadsheet means by a number, if that is between 1954 and 2064."""
    return _SERIAL_ZERO + datetime.timedelta(int(number)) if 20_000 <= number < 60_000 else None


def from_compact(text: str) -> datetime.date | None:
    """The day of YYYYMMDD, which the hour, minute and second may follow."""
    if found := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:[tT]?(?:\d\d){1,3}[zZ]?|\.0)?", text):
        return make_date(*map(int, found.groups()))
    return None


def numbered_period(text: str) -> int | None:
    """The number in "Week 12" or "t3"."""
    found = re.fullmatch(rf"(?:{_WEEK}|day|tag|period|month|fy|t)[ _.]*(\d{{1,4}})", plain(text))
    return int(found[1]) if found else None


def month_number(text: str) -> int | None:
    return _MONTHS.get(plain(text).rstrip("."))


@lru_cache(maxsize=8192)
def read_date(text: str) -> datetime.date | Triple | None:
    """The date that `text` spells. Bare numbers are left to their column."""
    if not 4 <= len(text) <= 90 or re.fullmatch(r"\D*|\d*[.,]?\d*", text):
        return None
    text = re.sub(rf" \({_WEEK} \d\d?\)$", "", plain(text))
    # A span stands for the day it starts on.
    ends = re.split(r" ?[–—~] ?| (?:-|to|bis|a|au) |(?<=-\d\d)[/_-](?=\d{4}-)", text)
    if len(ends) == 2 and (last := _read_one(ends[1])):
        return _read_span_start(ends[0], last)
    return _read_one(text)


def _read_span_start(text: str, last: datetime.date | Triple) -> datetime.date | Triple | None:
    if isinstance(last, datetime.date) and len(re.findall(r"\d+|[a-z]+", text)) == 2:
        for year in (last.year, last.year - 1):
            start = _read_one(f"{text} {year}")
            if isinstance(start, datetime.date) and start <= last:
                return start
    return _read_one(text)


def _read_one(text: str) -> datetime.date | Triple | None:
    text = _FILLER.sub("", _DOTTED_TIME.sub(r"\1", re.sub(TIME_OF_DAY, "", text))).strip()
    text = re.sub(" ?[年月년월] ?", "-", text).rstrip("-日일.")
    if found := re.fullmatch(r"(\d{4}|\d\d?)([-/._ ]) ?(\d\d?)\2 ?(\d{4}|\d\d?)", text):
        first, second, third = int(found[1]), int(found[3]), int(found[4])
        if len(found[1]) == 4:
            return make_date(first, second, third) if first > 99 else None
        return Triple(first, second, third, found[2]) if len(found[4]) > 1 else None
    if found := re.fullmatch(r"(\d{4})[-/m](\d\d?)|(\d\d?)[-/](\d{4})", text):
        year = int(found[1] or found[4])
        return make_date(year, int(found[2] or found[3])) if year > 99 else None
    if found := _MONTH_AND_YEAR.fullmatch(text):
        return make_date(int(found[2]), int(found[1]))
    for pattern in _WEEKS:
        if found := pattern.fullmatch(text):
            return week_start(
                int(found["y"]), int(found["n"]), int(found.groupdict().get("d") or 1)
            )
    for pattern in _QUARTERS:
        if found := pattern.fullmatch(text):
            return make_date(int(found["y"]), 3 * int(found["n"]) - 2)
    return _read_month_name(text)


def _read_month_name(text: str) -> datetime.date | None:
    names, numbers = re.findall(r"[^\W\d]+", text), re.findall(r"\d+", text)
    if len(names) != 1 or names[0] not in _MONTHS or not 1 <= len(numbers) <= 2:
        return None
    if len(numbers[0]) == 4:
        numbers.reverse()
    if len(numbers[-1]) not in (2, 4):
        return None
    day = int(numbers[0]) if len(numbers) == 2 else 1
    return make_date(int(numbers[-1]), _MONTHS[names[0]], day)


def may_lack_year(text: str) -> bool:
    """Whether `text` is like "Jan 27" or 01/27, which may be a day as well as January 2027."""
    named = re.fullmatch(r"\d\d?\W*[^\W\d]{3,}\.?|(?:\w+, )?[^\W\d]{3,}\W*\d\d?", text)
    return bool(named or _MONTH_AND_YEAR.fullmatch(text))
