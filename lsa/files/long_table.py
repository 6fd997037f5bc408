"""A CSV table with one sample to a row, and its geometry in a TOML file."""

import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from lsa.checks import DataWarning, InputError, Reals
from lsa.data.measurement import Measurement
from lsa.files import keys, text
from lsa.files.samples import channel_indices, sample_places
from lsa.files.scene import read_setting

COLUMNS = ("frequency", "transmitter", "receiver", "real", "imaginary")
_ALIASES = {"freq": "frequency", "f": "frequency", "omega": "frequency", "tx": "transmitter"}
_ALIASES |= {"rx": "receiver", "re": "real", "imag": "imaginary", "im": "imaginary"}
_SUFFIXES = ("part", "index", "number", "no", "id")
_UNITS = {"": 1.0, "hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}


def read_long_table(rows: list[text.Row], geometry: Path) -> Measurement:
    unit, body = _split_header(rows)
    lines = [line for line, _ in body]
    frequency, transmitter, receiver, real, imaginary = np.array(text.numbers(body)).T
    setting = _read_geometry(geometry)
    shape = keys.read_acquisition(setting).shape
    first = _first_index(setting, (receiver, transmitter), shape)
    band, places = sample_places(
        frequency,
        channel_indices("receiver", receiver, shape[0], first, lines),
        channel_indices("transmitter", transmitter, shape[1], first, lines),
        shape,
        lines,
    )
    msr = np.full((band.size, *shape), np.nan, complex)
    msr.real[places], msr.imag[places] = real, imaginary
    _check_complete(places, msr.shape, lines[-1])
    if unit == "omega":
        entries = {"msr": msr, "omega": band}
    elif unit in _UNITS:
        entries = {"msr": msr, "frequency": band * _UNITS[unit]}
    else:
        raise InputError(f"unknown unit {unit!r:.20} of frequency; use Hz, kHz, MHz or GHz")
    return keys.read_measurement(setting | entries)


def has_header(rows: list[text.Row]) -> bool:
    """Whether a line above the numbers names each of the five columns once."""
    position = _header_position(rows)
    names = [] if position is None else [name for name, _ in _titles(rows[position][1])]
    return all(names.count(column) == 1 for column in COLUMNS)


def _titles(cells: list[str]) -> list[tuple[str, str]]:
    """Each header cell as its column and unit, such as ("frequency", "ghz") for `Freq (GHz)`."""
    titles = []
    for cell in re.sub(r"\0(?=[(\[])", " ", "\0".join(cells)).lower().split("\0"):
        first, *rest = re.findall(r"[a-z]+", cell) or [""]
        column, suffix = _ALIASES.get(first, first), "".join(word for word in rest if word != "in")
        bracketed = re.fullmatch(r"\W*[a-z]+[\s.]*[(\[].*", cell)
        if not (suffix in _SUFFIXES or suffix in _UNITS or bracketed):
            column = cell  # such as real_error or tx_x
        titles.append((column, first if first == "omega" else suffix))
    return titles


def _header_position(rows: list[text.Row]) -> int | None:
    for position, (_, cells) in enumerate(rows):
        if len({name for name, _ in _titles(cells)} & set(COLUMNS)) >= 3:
            return position
        if sum(map(text.is_number, cells)) >= len(COLUMNS):
            break
    return None


def _split_header(rows: list[text.Row]) -> tuple[str, list[text.Row]]:
    """The frequency's unit, and the data rows with their cells in the order of `COLUMNS`."""
    position = _header_position(rows)
    if position is None:
        raise InputError(
            f"found neither a header line with the columns {', '.join(COLUMNS)}, "
            "nor the seven columns of numbers of an Institut Fresnel file"
        )
    line, cells = rows[position]
    names, units = zip(*_titles(cells), strict=True)
    for column in COLUMNS:
        if names.count(column) != 1:
            raise InputError(f"line {line}: the header needs exactly one column {column!r}")
    order = [names.index(column) for column in COLUMNS]
    body = [row for row in rows[position + 1 :] if not row[1][0].startswith("#")]
    if not body:
        raise InputError("the table has a header but no rows")
    return units[order[0]], [_pick(row, order, len(names)) for row in body]


def _pick(row: text.Row, order: list[int], width: int) -> text.Row:
    line, cells = row
    if len(cells) <= max(order):
        raise InputError(f"line {line} has {len(cells)} of {width} cells; is the file truncated?")
    if any(cells[width:]):
        raise InputError(
            f"line {line} has more cells than the header; decimal commas need semicolons"
        )
    picked = [cells[i] for i in order]
    if not any(picked[3:]):  # a spreadsheet's way to say "not measured"
        picked[3:] = ["nan", "nan"]
    return line, picked


def _read_geometry(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise InputError(f"a table needs its geometry, but there is no file {path}")
    try:
        setting = read_setting(path, extra=("first_index", "disk"))
    except InputError as error:
        raise InputError(f"its geometry {path}: {error}") from error
    # The table's own column gives the frequencies, so a scene file can serve as the geometry.
    return {key: value for key, value in setting.items() if key not in ("omega", "frequency")}


def _first_index(
    setting: dict[str, Any], numbers: tuple[Reals, Reals], shape: tuple[int, int]
) -> int:
    if "first_index" in setting:
        if setting["first_index"] not in (0, 1):
            raise InputError(f"first_index must be 0 or 1, got {setting['first_index']!r:.20}")
        return int(setting["first_index"])
    if any((column == 0).any() for column in numbers):
        return 0
    if any((column >= count).any() for column, count in zip(numbers, shape, strict=True)):
        return 1
    raise InputError(
        "cannot tell whether antennas are numbered from 0 or 1; set first_index in the geometry"
    )


def _check_complete(places: tuple[np.ndarray, ...], shape: tuple[int, ...], last_line: int) -> None:
    """Rows may be left out, but a table that stops part of the way through was cut short."""
    present = np.zeros(shape, bool)
    present[places] = True
    gaps = present.any(axis=0) & ~present
    f, j, i = (index[-1] for index in places)
    in_last_block = gaps[f].sum() == gaps.sum() or gaps[:, :, i].sum() == gaps.sum()
    in_last_block |= gaps[:, j].sum() == gaps.sum()
    for axes in [(0, 1, 2), (0, 2, 1), (1, 2, 0), (2, 1, 0), (1, 0, 2), (2, 0, 1)]:
        written = np.flatnonzero(present.transpose(axes))
        if gaps.any() and in_last_block and np.flatnonzero(gaps.transpose(axes))[0] > written[-1]:
            raise InputError(
                f"the table stops at line {last_line}, {gaps.sum()} rows short, so it looks "
                "truncated; if those entries were not measured, list them as NaN"
            )
    for name, axes_of_rest in [("receiver", (0, 2)), ("transmitter", (0, 1))]:
        absent = (~present.any(axis=axes_of_rest)).sum()
        if absent:
            message = f"{absent} of the geometry's {name}s have no row; is the table complete?"
            warnings.warn(message, DataWarning, stacklevel=5)
