"""From a file's bytes to text: compression, size limit, encoding and line endings."""

import codecs
import gzip
import re
import unicodedata
import warnings
import zlib
from pathlib import Path

from peopling_core.errors import InputError

MAX_UNPACKED_BYTES = 1 << 30

# UTF-32's marks start with UTF-16's, so they come first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")


def too_large(path: Path) -> InputError:
    """The refusal of a file that unpacks to more than the limit."""
    return InputError(
        f"{path}: unpacks to more than the limit of {MAX_UNPACKED_BYTES / 2**20:,.0f} MB. "
        "Remove the columns or rows that are not needed."
    )


def read_bytes(path: Path) -> bytes:
    """A file's content, unpacked if it is gzipped."""
    try:
        if path.stat().st_size > MAX_UNPACKED_BYTES:
            raise too_large(path)
        data = path.read_bytes()
        if not data.startswith(b"\x1f\x8b"):
            return data
        # Measure first, so that an oversized file is refused without being held in memory.
        with gzip.open(path) as stream:
            if stream.seek(MAX_UNPACKED_BYTES + 1) > MAX_UNPACKED_BYTES:
                raise too_large(path)
        return gzip.decompress(data)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip file is damaged or cut short ({error}).") from error
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}.") from error


def read_text(path: str | Path, encoding: str | None = None) -> str:
    """The text of a file in any common encoding, with every line ending as a line feed."""
    return decode(read_bytes(Path(path)), Path(path), encoding)


def decode(data: bytes, path: Path, encoding: str | None = None) -> str:
    """Decode a file's bytes. A byte-order mark outranks `encoding`."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    encoding = encoding or _unmarked_utf16(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError as error:
        raise InputError(f"Unknown encoding {encoding!r}; try utf-8, cp1252 or cp1251.") from error
    except UnicodeError as error:
        if encoding:
            raise InputError(f"{path}: is not valid {encoding} text ({error}).") from error
        text = _decode_code_page(data, path)
    text = text.rstrip("\x1a\0").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise InputError(f"{path}: is not a text file. Save it as CSV or .xlsx.")
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text))


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and separators put a zero in every other byte of UTF-16."""
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) <= len(data[:4096]) / 8:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _decode_code_page(data: bytes, path: Path) -> str:
    """A file does not say which code page it is in, so assume the commonest and say so."""
    if b"\0" in data.rstrip(b"\0"):
        raise InputError(f"{path}: is not a text file. Save it as CSV or .xlsx.")
    marked = data.decode("utf-8", errors="replace")
    if len(re.findall(r"[^\0-\x7f]", marked)) >= 2 * marked.count("\ufffd"):
        line = marked.count("\n", 0, marked.index("\ufffd")) + 1
        raise InputError(
            f"{path}, line {line}: has a character that is not UTF-8, though others are. Type it "
            "again, or name the file's encoding."
        )
    advice = "name its encoding (such as cp1250, cp1251 or shift_jis), or save it as UTF-8."
    # Western words have an accent here and there; other scripts are high bytes throughout.
    if re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", data):
        raise InputError(f"{path}: is neither UTF-8 nor Western European text; {advice}")
    text = data.decode("cp1252")
    accent = next(re.finditer(r"[^\0-\x7f]", text)).start()
    example = re.split(r"[\r\n]", text[accent : accent + 12])[0]
    example = re.split(r"[\r\n]", text[max(0, accent - 12) : accent])[-1] + example
    warnings.warn(
        f"{path}: is not UTF-8, and was read as Windows-1252. If {example!r} looks wrong, {advice}",
        stacklevel=2,
    )
    return text
