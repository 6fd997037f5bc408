"""Institut Fresnel's measurements of 2001 and 2005, TM polarisation.

A row holds source, receiver, GHz, and the total and incident fields, in the exp(+iωt) convention.
Sources and receivers are numbered from 1 along two circles, starting at 0°.
"""

import re

import numpy as np
from scipy.constants import speed_of_light

from lsa.checks import Complexes, InputError, Reals
from lsa.data.measurement import Measurement, omega_from_hertz
from lsa.files import text
from lsa.files.samples import channel_indices, sample_places
from lsa.physics.antennas import Antennas
from lsa.physics.cylindrical import hankel
from lsa.physics.medium import Medium

#: Receiver positions, source positions, and the radii of their circles in metres.
_LAYOUTS = ((72, 36, 0.760, 0.720), (360, 8, 1.67, 1.67), (360, 18, 1.67, 1.67))
_WIDTH = 7


def fresnel_rows(rows: list[text.Row]) -> list[text.Row]:
    """The data rows if this is a Fresnel file, and none otherwise."""
    for start, (_, cells) in enumerate(rows):
        if sum(map(text.is_number, cells)) >= 5:
            values = [cell for cell in cells if cell]
            if len(values) != _WIDTH or not all(map(text.is_number, values)):
                return []
            header = " ".join(" ".join(words) for _, words in rows[:start])
            if re.search(r"polari[sz]ation\s*:\s*TE\b", header, re.IGNORECASE):
                raise InputError("this Fresnel file is TE polarised; only TM is supported")
            return [(line, [cell for cell in cells if cell]) for line, cells in rows[start:]]
    return []


def read_fresnel(rows: list[text.Row]) -> Measurement:
    for line, cells in rows:
        if len(cells) != _WIDTH:
            raise InputError(f"line {line} has {len(cells)} of 7 columns; is the file truncated?")
    lines, table = [line for line, _ in rows], np.array(text.numbers(rows))
    receivers, sources, receiver_radius, source_radius = _layout(table[:, 0], table[:, 1])
    gigahertz, places = sample_places(
        table[:, 2],
        channel_indices("receiver", table[:, 1], receivers, 1, lines),
        channel_indices("source", table[:, 0], sources, 1, lines),
        (receivers, sources),
        lines,
    )
    expected = gigahertz.size * sources * (2 * receivers // 3 + 1)
    if len(rows) != expected:
        raise InputError(f"found {len(rows)} of {expected} rows; is the Fresnel file truncated?")
    total, incident = np.full((2, gigahertz.size, receivers, sources), np.nan, complex)
    total[places] = table[:, 3] - 1j * table[:, 4]
    incident[places] = table[:, 5] - 1j * table[:, 6]
    omega = omega_from_hertz(gigahertz * 1e9)
    gain = _gain(incident, omega * (receiver_radius + source_radius))
    antennas = Antennas(_ring(receivers, receiver_radius), _ring(sources, source_radius))
    msr = (total - incident) / gain[:, None, None]
    return Measurement(msr, Medium(), antennas, omega, wave_speed=speed_of_light)


def _layout(source: Reals, receiver: Reals) -> tuple[int, int, float, float]:
    """The set-up in which every receiver lies 60° to 300° from its source."""
    for layout in _LAYOUTS:
        angle = (360 * ((receiver - 1) / layout[0] - (source - 1) / layout[1])) % 360
        numbered = source.max() <= layout[1] and receiver.max() <= layout[0]
        if numbered and (abs(angle - 180) <= 120.001).all():
            return layout
    raise InputError(
        "seven columns, but the sources and receivers fit neither Institut Fresnel set-up; "
        "are the first two columns swapped?"
    )


def _gain(incident: Complexes, phase: Reals) -> Complexes:
    """Each frequency's calibration: the incident field straight across, over a line source's."""
    _, receivers, sources = incident.shape
    source = np.arange(sources)
    across = incident[:, (source * receivers // sources + receivers // 2) % receivers, source]
    typical = np.median(across.real, axis=1) + 1j * np.median(across.imag, axis=1)
    if not (abs(typical) > 0).all():
        raise InputError("the incident field opposite the source is zero, so nothing calibrates it")
    return np.asarray(typical / (0.25j * hankel(0, phase)))


def _ring(count: int, radius: float) -> Reals:
    angles = 2 * np.pi * np.arange(count) / count
    return np.column_stack([radius * np.cos(angles), radius * np.sin(angles)])
