"""Pedigrees from family-history programs, read with ged4py."""

import functools
import io
import math
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from genealogy_mesa.ancestry.files.records import Records
from peopling_core.errors import InputError, require
from peopling_core.tables import MAX_ROWS, read_text

_BY_BIRTH = {"", "birth", "natural", "biological", "unknown"}
_SEXES = {"M": 1, "F": 2}
_CHARACTER_SET = re.compile(r"^[ \t]*1 CHAR .*$", re.MULTILINE)


@dataclass
class _Record:
    """An INDI or FAM record: each line as its path of tags, its value and its parent's value."""

    tag: str
    id: str
    row: int
    lines: list[tuple[tuple[str, ...], str, str]] = field(default_factory=list)

    def values(self, *path: str) -> list[str]:
        return [value for tags, value, _ in self.lines if tags == path]

    def first(self, *path: str) -> str:
        return next(iter(self.values(*path)), "")

    def not_by_birth(self, *path: str) -> list[str]:
        """The links that a line such as `2 PEDI adopted` marks as other than birth."""
        return [
            link for tags, how, link in self.lines if tags == path and how.lower() not in _BY_BIRTH
        ]


def read_gedcom(path: Path, encoding: str | None, dates: bool) -> Records:
    """Each individual, with the parents of their family by birth and their year of birth."""
    people: list[tuple[str, int, float, int, str]] = []
    couples: dict[str, dict[str, str]] = {}
    families: dict[str, list[str]] = defaultdict(list)
    preferred: dict[str, list[str]] = {}
    unrelated: set[tuple[str, str, str]] = set()
    for record in _records(path, encoding):
        if record.tag == "INDI":
            year = _year(record.first("BIRT", "DATE")) if dates else math.nan
            name = " ".join(record.first("NAME").replace("/", " ").split())
            people.append((record.id, record.row, year, _SEXES.get(record.first("SEX"), 0), name))
            preferred[record.id] = record.values("FAMC")
            for family in record.not_by_birth("FAMC", "PEDI"):
                unrelated |= {(record.id, family, "WIFE"), (record.id, family, "HUSB")}
        else:
            couples[record.id] = {role: record.first(role) for role in ("WIFE", "HUSB")}
            for child in record.values("CHIL"):
                families[child].append(record.id)
            for role, tag in (("WIFE", "_MREL"), ("HUSB", "_FREL")):
                unrelated |= {
                    (child, record.id, role) for child in record.not_by_birth("CHIL", tag)
                }
        if len(people) > MAX_ROWS:
            raise InputError(f"{path}: has more than the limit of {MAX_ROWS:,} people.")
    if not people:
        raise InputError(f"{path}: has no individuals (INDI records).")
    ids, rows, born, sexes, names = zip(*people, strict=True)
    doubtful = []

    def parent(child: str, role: str) -> str:
        named = [
            couples[family][role]
            for family in preferred[child] + families[child]
            if family in couples
            and couples[family][role]
            and (child, family, role) not in unrelated
        ]
        if len(set(named)) > 1:
            doubtful.append(child)
        return named[0] if named else ""

    mothers, fathers = ([parent(child, role) for child in ids] for role in ("WIFE", "HUSB"))
    if doubtful:
        warnings.warn(
            f"{path}: some people, such as {doubtful[0]!r}, have several families by birth. The "
            "first is used.",
            stacklevel=2,
        )
    return Records(
        np.array(ids, object),
        np.array(mothers, object),
        np.array(fathers, object),
        np.array(rows),
        lambda index, message: InputError(f"{path}, row {rows[index]}: {message}"),
        born=np.array(born),
        sexes=np.array(sexes),
        names=dict(zip(ids, names, strict=True)),
    )


def _records(path: Path, encoding: str | None) -> Iterator[_Record]:
    parser = require("ged4py.parser", "gedcom")
    # The text is decoded here, since ged4py reads neither UTF-16 nor a wrongly declared file.
    text = _CHARACTER_SET.sub("1 CHAR UTF-8", read_text(path, encoding), count=1)
    lines = text.rstrip("\x1a \t\n").split("\n")
    rows = [row for row, line in enumerate(lines, 1) if line.strip()]  # ged4py refuses blank lines
    content = "".join(lines[row - 1] + "\n" for row in rows).encode()
    row = 0
    record: _Record | None = None
    above: list[tuple[str, str]] = []
    try:
        reader = parser.GedcomReader(io.BytesIO(content), encoding="utf-8")
        for row, line in zip(rows, reader.GedcomLines(0), strict=False):
            if line.level == 0:
                if record:
                    yield record
                wanted = line.tag in ("INDI", "FAM")
                record = _Record(line.tag, _pointer(line.xref_id or ""), row) if wanted else None
            elif record and line.level <= 2:
                above[line.level - 1 :] = [(line.tag, _pointer((line.value or b"").decode()))]
                record.lines.append((tuple(tag for tag, _ in above), above[-1][1], above[0][1]))
    except (parser.ParserError, parser.IntegrityError, OSError) as error:
        cause = re.sub(r" at line \d+", "", str(error))[:200]  # it counts without the blank lines
        place = next((later for later in rows if later > row), 1)
        raise InputError(f"{path}, row {place}: cannot be read as GEDCOM: {cause}") from None
    if record:
        yield record


def _pointer(value: str) -> str:
    value = value.strip()
    if value.startswith("@") and value.endswith("@"):
        return "" if value == "@VOID@" else value[1:-1]
    return value


@functools.lru_cache(maxsize=1 << 16)
def _year(text: str) -> float:
    """The year of an exact or approximate date. Before, after and between give none."""
    try:
        day = getattr(require("ged4py.date", "gedcom").DateValue.parse(text), "date", None)
    except ValueError:
        return math.nan
    open_ended = text.upper().startswith(("BEF", "AFT", "FROM", "TO"))
    if day is None or open_ended or day.calendar.name not in ("GREGORIAN", "JULIAN"):
        return math.nan
    return 1 - day.year if day.bc else day.year
