"""The ways that a file might split into rows of cells: by each separator, or by each sheet."""

import csv
import datetime
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from peopling_core.errors import InputError
from peopling_core.tables import decoding
from peopling_core.tables.numbers import StoredNumber

Row = tuple[int, list[str]]
WHITESPACE = " "

_UNCALCULATED = re.compile(rb"</f>(<v ?/>|<v></v>)?</c>")


@dataclass(frozen=True)
class Source:
    """One reading of a file. `rows()` yields each row's number in the file, and its cells."""

    label: str
    rows: Callable[[], Iterator[Row]]
    separator: str | None = None
    sheet: str | None = None
    lines: int = 0  # of a text file, so that too many can be refused before any is parsed

    def place(self, row: int) -> str:
        """A row as the user's editor or spreadsheet shows it."""
        return f"{self.label}, {'line' if self.sheet is None else 'row'} {row}"


def open_sources(path: Path, sheet: str | None, encoding: str | None) -> list[Source]:
    """Every plausible reading of a file, going by its content and not by its name."""
    data = decoding.read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        return _sheets(data, path, sheet)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{path}: is an old (.xls) or password-protected workbook. Save it as .xlsx or CSV."
        )
    if sheet is not None:
        raise InputError(f"{path}: is not an Excel workbook, so it has no sheet {sheet!r}.")
    text = decoding.decode(data, path, encoding)
    separators = "\t;,|" + WHITESPACE
    if declared := re.match(r'"?sep=([\t;,|])"?\n', text):
        separators, text = declared[1], text[declared.end() - 1 :]
    lines = text.count("\n")
    return [
        Source(str(path), partial(_text_rows, text, separator, path), separator, lines=lines)
        for separator in separators
        if separator in text or separator == separators[-1]
    ]


def _lines(text: str) -> Iterator[str]:
    """The lines of a text, split a block at a time so that reading the first few is cheap."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + 65536) + 1 or len(text)
        yield from io.StringIO(text[start:end])
        start = end


def _text_rows(text: str, separator: str, path: Path) -> Iterator[Row]:
    lines = _lines(text)
    if separator == WHITESPACE:
        lines = (" ".join(line.split()) for line in lines)
    elif '" ' in text:
        lines = map(partial(re.compile(rf'(?<!")" +(?=[{separator}]|$)').sub, '"'), lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{path}, line {line}: a quotation mark is unclosed or misplaced ({error})."
        ) from error


def _sheets(data: bytes, path: Path, sheet: str | None) -> list[Source]:
    import openpyxl

    load = partial(openpyxl.load_workbook, read_only=True, keep_links=False)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            if sum(part.file_size for part in archive.infolist()) > decoding.MAX_UNPACKED_BYTES:
                raise decoding.too_large(path)
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            values = load(io.BytesIO(data), data_only=True)
            parts = [name for name in archive.namelist() if name.startswith("xl/worksheets/")]
            uncalculated = any(_UNCALCULATED.search(archive.read(name)) for name in parts)
            formulas = load(io.BytesIO(data)) if uncalculated else None
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"{path}: is not a readable .xlsx workbook ({error}).") from error
    titles = [worksheet.title for worksheet in values.worksheets]
    chosen = [t for t in titles if sheet is None or t.strip().lower() == sheet.strip().lower()]
    if not chosen:
        raise InputError(f"{path}: has no sheet {sheet!r}, only {', '.join(map(repr, titles))}.")
    return [
        Source(
            f"{path}, sheet {title!r}",
            partial(_sheet_rows, values[title], formulas and formulas[title], path),
            sheet=title,
        )
        for title in chosen
    ]


def _sheet_rows(values: Any, formulas: Any, path: Path) -> Iterator[Row]:
    """A formula saved without its result stays as its text, so it never passes for a blank."""
    try:
        values.reset_dimensions()  # some programs record a wrong size
        written = None
        if formulas is not None:
            formulas.reset_dimensions()
            written = formulas.iter_rows()
        for number, row in enumerate(values.iter_rows(), start=1):
            if written is not None:
                row = [
                    formula if cell.value is None and cell.data_type == "n" else cell
                    for cell, formula in zip(row, next(written), strict=True)
                ]
            yield number, [_cell_text(cell) for cell in row]
    except Exception as error:
        raise InputError(f"{path}: sheet {values.title!r} is damaged ({error}).") from error


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime.datetime):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return unicodedata.normalize("NFC", str(value))
    if not float(value).is_integer():
        return StoredNumber(value)
    # An id such as 007 is often stored as the number 7 with the format 000.
    style = cell.number_format or ""
    return str(int(value)).zfill(0 if style.strip("0") else len(style))
