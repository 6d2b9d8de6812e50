"""Years are astronomical inside the program, where 1 BC is 0, and BC or AD for people."""

import re

from peopling_core.errors import InputError

STEP_YEARS = 16
"""The length of a step. Nobody is a parent sooner, so a step's children need only earlier steps."""

_DATE = re.compile(r"(?P<ad>AD|CE)?\s*(?P<number>[-+]?\d{1,9})\s*(?P<era>BCE?|AD|CE)?")


def parse_year(text: str) -> int:
    """The year that "1415 BC", "AD 55" or a plain astronomical number means."""
    date = _DATE.fullmatch(text.strip().upper().replace(",", ""))
    if date and not (date["ad"] and date["era"]):
        number, era = int(date["number"]), date["ad"] or date["era"]
        if not era:
            return number
        if number > 0:
            return 1 - number if era.startswith("B") else number
    raise InputError(f'{text!r} is not a year. Write it like "1415 BC" or "AD 55".')


def format_year(year: float) -> str:
    """An astronomical year as BC or AD."""
    year = round(year)
    return f"AD {year}" if year > 0 else f"{1 - year} BC"


def overlap(years: range, start: float, stop: float) -> float:
    """How many of `years` fall from `start` up to `stop`."""
    return max(0, min(years.stop, stop) - max(years.start, start))
