"""Text files as people save them: encodings, separators and number spellings."""

import codecs
import csv
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lsa.checks import InputError

MAX_BYTES = 200_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(r"[+-]?((\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?|nan|inf)", re.IGNORECASE | re.ASCII)

#: A line's number, counted from 1, and its cells.
Row = tuple[int, list[str]]


def read_text(path: Path) -> str:
    """The file's text, with plain line ends, spaces and minus signs."""
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"a text file may hold {MAX_BYTES:,} bytes at most; use .npz or .mat")
    raw = path.read_bytes()
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if encoding is None and raw[:200].count(0) > len(raw[:200]) / 3:
        encoding = "utf-16-le" if raw[0] else "utf-16-be"
    try:
        # Without a mark, stray bytes can only be in titles and comments: numbers are ASCII.
        text = raw.decode(encoding) if encoding else raw.decode("utf-8-sig", errors="replace")
    except UnicodeDecodeError as error:
        raise InputError(f"the text is not valid {encoding}; the file may be truncated") from error
    if "\0" in text:
        raise InputError("this is not a text file, and not a binary file of a kind expected here")
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\N{MINUS SIGN}", "-")
    return text.replace("\N{NO-BREAK SPACE}", " ").rstrip("\x1a")


def read_toml(path: Path) -> dict[str, Any]:
    """A TOML file's contents, with its keys in lower case."""
    try:
        return dict(_lower_keys(tomllib.loads(read_text(path))))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"not valid TOML: {error}") from error


def _lower_keys(value: Any) -> Any:
    if isinstance(value, list):
        return [_lower_keys(item) for item in value]
    if not isinstance(value, dict):
        return value
    lowered = {key.lower(): _lower_keys(item) for key, item in value.items()}
    if len(lowered) < len(value):
        raise InputError("a key appears twice, in different letter case")
    return lowered


def table_rows(text: str) -> Iterator[Row]:
    """The rows that are not blank, split by the separator that the middle of the table uses."""
    lines = text.split("\n")
    filled = [line for line in lines if any(character.isdigit() for character in line)]
    sample = filled[len(filled) // 2] if filled else ""
    separator = next((mark for mark in ";\t|" if sample.count(mark) >= 4), None)
    spaced = sample.split()
    if not separator and not (
        len(spaced) >= 5 and all(map(is_number, spaced[:-1])) and ", " not in sample
    ):
        separator = ","
    for number, line in enumerate(lines, start=1):
        if separator is None:
            cells = line.split()
        elif '"' in line:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        else:
            cells = line.split(separator)
        cells = [cell.strip() for cell in cells]
        if any(cells):
            yield number, cells


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def numbers(rows: list[Row]) -> list[list[float]]:
    """The cells as numbers. The decimal mark is a point or a comma, but the same throughout."""
    marks: dict[str, tuple[int, str]] = {}
    for line, cells in rows:
        for cell in cells:
            if not is_number(cell):
                raise InputError(f"line {line}: {cell!r:.40} is not a number")
            for mark in ".,":
                if mark in cell:
                    marks.setdefault(mark, (line, cell))
    if len(marks) == 2:
        found = " and ".join(f"{cell!r} on line {line}" for line, cell in marks.values())
        raise InputError(
            f"decimal points and commas are mixed ({found}); use one, and no thousands separator"
        )
    return [[float(cell.replace(",", ".")) for cell in cells] for _, cells in rows]
