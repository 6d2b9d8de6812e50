"""Ages and their units, as tables' headings and NetCDF attributes give them."""

import re
from pathlib import Path

import numpy as np

from peopling_core.errors import InputError
from peopling_core.tables import Column, Table, read_table
from sahul_mesa.landscape.landscape import Floats

_THOUSANDS = {"ka", "kya", "ky", "kyr", "kyrs", "calka", "kabp", "kiloyears", "thousand"}
_YEARS = {"a", "y", "yr", "yrs", "year", "years", "ybp"}
_SINCE_YEARS = {"year": 1.0, "day": 1 / 365.2425}
_CALENDAR_DAYS = {"360_day": 360, "365_day": 365, "noleap": 365, "julian": 365.25}
_SEA_LEVEL_COLUMNS = (
    Column(
        "age",
        ("age ka", "age years", "age bp", "age yr", "age kyr", "age cal ka bp", "age ka bp"),
        fallbacks=("time", "time ka", "ka", "kyr", "years bp", "years", "cal bp"),
    ),
    Column(
        "sea_level",
        ("sea level m", "rsl", "esl", "gmsl", "relative sea level", "sealev shortpc1"),
        fallbacks=("level", "sl", "height", "metres", "meters", "m"),
    ),
)


def _words(label: str) -> set[str]:
    label = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", label).lower()
    return set(re.findall(r"[a-z]+", re.sub(r"1,?000s?|thousands", " thousand ", label)))


def _years_in_unit(label: str) -> float | None:
    words = _words(label)
    return 1000.0 if words & _THOUSANDS else 1.0 if words & _YEARS else None


def column_unit(table: Table, column: str) -> float | None:
    """The years in one unit of a column, if its heading says."""
    heading = table.headings[column]
    if _words(heading) & {"bc", "bce", "ad", "ce", "ma"}:
        raise InputError(f"{table.source.label}: give {heading!r} in years before present.")
    return _years_in_unit(heading)


def coordinate_ages(values: Floats, label: str, calendar: str = "") -> Floats | None:
    """A time coordinate as years before 1950, or None if its name and units leave that open."""
    if since := re.search(r"\b(year|day)s?\s+since\s+(-?\d+)", label, re.IGNORECASE):
        years = _SINCE_YEARS[since[1].lower()]
        if years < 1 and calendar in _CALENDAR_DAYS:
            years = 1 / _CALENDAR_DAYS[calendar]
        return 1950 - (int(since[2]) + values * years)
    words, unit = _words(label), _years_in_unit(label)
    if unit is None or words & {"since", "bc", "bce", "ad", "ce"}:
        return None
    if (values <= 0).all():  # climate models often count the past as negative
        return np.abs(values) * unit
    backwards = unit > 1 or words & {"bp", "ybp", "before", "ago", "age"}
    return values * unit if backwards and (values >= 0).all() else None


def read_sea_level(
    path: str | Path,
    names: dict[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> tuple[Floats, Floats]:
    """A curve's ages in years, youngest first, and its heights in metres above today's sea."""
    table = read_table(path, _SEA_LEVEL_COLUMNS, names=names, sheet=sheet, encoding=encoding)
    table = table.select(np.isfinite(table.numbers("sea_level", allow_missing=True)))
    if len(table) < 2:
        raise InputError(f"{path}: a sea-level curve needs at least two rows with a value.")
    ages, levels = table.numbers("age", low=-1000), table.numbers("sea_level", low=-1000)
    if (levels > 80).any():  # more than melting all the ice would give
        message = "is too high. A sea lower than today's is negative, in metres."
        index = int(np.argmax(levels > 80))
        raise table.error(index, f"{levels[index]:g} {message}", "sea_level")
    unit = column_unit(table, "age")
    if unit is None and ages.max() < 6_000:
        raise InputError(
            f"{path}: the ages could be years or thousands of years. Head the column 'age (years)' "
            "or 'age (ka)'."
        )
    order = np.argsort(ages, kind="stable")
    if (repeated := np.flatnonzero(np.diff(ages[order]) == 0)).size:
        raise table.error(int(order[repeated[0] + 1]), "this age is in an earlier row too.", "age")
    return ages[order] * (unit or 1.0), levels[order]
