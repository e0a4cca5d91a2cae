"""The one place where files become bytes, and bytes become text."""

import codecs
from pathlib import Path

from evrpmip.formats import limits
from evrpmip.formats.code_pages import decode_legacy
from evrpmip.problem.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_bytes(path: Path) -> bytes:
    try:
        too_large = path.stat().st_size > limits.FILE_BYTES
        with path.open("rb") as file:
            data = b"" if too_large else file.read(None if path.is_file() else limits.FILE_BYTES)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the name and folder.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{path}: it cannot be read ({cause}). Name a readable file.") from None
    if too_large or len(data) >= limits.FILE_BYTES:
        raise InputError(
            f"{path}: it is larger than the limit of {limits.FILE_BYTES // 2**20} MB. "
            "Split the problem, or give coordinates in place of a matrix."
        )
    return data


def decode(data: bytes, source: str) -> str:
    """The text of a file, with every kind of line end as a line feed."""
    text = _characters(data, source).lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"{source}, line {line}: it holds a zero byte, so the file is damaged or not text. "
            "Save it as CSV, XLSX or JSON."
        )
    if not text or text.isspace():
        raise InputError(f"{source}, line 1: the file is empty. Save or fetch it again.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def read_text(path: Path) -> str:
    return decode(read_bytes(path), str(path))


def _characters(data: bytes, source: str) -> str:
    declared = next((name for mark, name in _MARKS if data.startswith(mark)), _unmarked_wide(data))
    try:
        return data.decode(declared or "utf-8")
    except UnicodeDecodeError as error:
        if declared is None:
            return decode_legacy(data, source)
        line = data[: error.start].decode(declared, errors="replace").count("\n") + 1
        raise InputError(
            f"{source}, line {line}: the file is cut off or is not valid {declared.upper()}. "
            "Save it again as UTF-8."
        ) from None


def _unmarked_wide(data: bytes) -> str | None:
    """UTF-16 without a mark shows in the zero byte beside every digit and delimiter."""
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > min(len(data), 2000) // 4 and min(even, odd) * 10 < max(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
