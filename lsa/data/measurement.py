"""A measurement: MSR matrices with all that is needed to image them."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import speed_of_light

from lsa import checks
from lsa.checks import Complexes, InputError, Reals
from lsa.physics.antennas import Acquisition
from lsa.physics.medium import Medium

MAX_ENTRIES = 50_000_000
TIME_CONVENTIONS = ("exp(-iwt)", "exp(+iwt)")


def omega_from_hertz(frequency: ArrayLike, *, wave_speed: float = speed_of_light) -> Reals:
    """ω = 2πf / `wave_speed`, which makes k = ω√(εμ) a wavenumber in radians per metre."""
    hertz = checks.frequencies("frequency", frequency)
    return 2 * np.pi * hertz / checks.positive("wave_speed", wave_speed)


@dataclass(frozen=True, eq=False, init=False)
class Measurement:
    """MSR matrices of shape (F, N_obs, N_inc), in which NaN marks an entry that was not measured.

    `msr` is kept in the exp(−iωt) convention: data given with `time_convention="exp(+iwt)"` are
    conjugated. `wave_speed` is set when lengths are metres, and ties `omega` to hertz as in
    `omega_from_hertz`. A measurement holds nothing about the disks.
    """

    msr: Complexes
    medium: Medium
    acquisition: Acquisition
    omega: Reals
    wave_speed: float | None

    def __init__(
        self,
        msr: ArrayLike,
        medium: Medium,
        acquisition: Acquisition,
        omega: ArrayLike,
        *,
        wave_speed: float | None = None,
        time_convention: str = "exp(-iwt)",
    ) -> None:
        check_setting(medium, acquisition)
        omega = checks.frequencies("omega", omega)
        if time_convention not in TIME_CONVENTIONS:
            raise InputError(
                f"time_convention must be one of {TIME_CONVENTIONS}, got {time_convention!r:.40}"
            )
        matrices = _checked_matrices(msr, (omega.size, *acquisition.shape))
        if time_convention == "exp(+iwt)":
            matrices = matrices.conj()
        matrices.flags.writeable = False
        if wave_speed is not None:
            wave_speed = checks.positive("wave_speed", wave_speed)
        vars(self).update(
            msr=matrices, medium=medium, acquisition=acquisition, omega=omega, wave_speed=wave_speed
        )

    def __repr__(self) -> str:
        kind = type(self.acquisition).__name__
        return f"<Measurement of shape {self.msr.shape} with {kind} in {self.medium}>"

    @property
    def frequency(self) -> Reals | None:
        """The frequencies in hertz, or None for data in the paper's units."""
        return None if self.wave_speed is None else self.omega * self.wave_speed / (2 * np.pi)

    def at_frequencies(self, index: int | slice | ArrayLike) -> "Measurement":
        """The same measurement at some of its frequencies, picked as in `omega[index]`."""
        try:
            picked = np.atleast_1d(np.arange(self.omega.size)[index])  # type: ignore[index]
        except IndexError as error:
            raise InputError(f"cannot pick from {self.omega.size} frequencies: {error}") from error
        return replace(self, msr=self.msr[picked], omega=self.omega[picked])


def shortest_wavelength(data: Measurement) -> float:
    """In the ground."""
    return float(2 * np.pi / (data.omega.max() * data.medium.index_lower.real))


def central_wavelength(data: Measurement) -> float:
    """In the ground, at the mean frequency."""
    return float(2 * np.pi / (data.omega.mean() * data.medium.index_lower.real))


def mean_power(data: Measurement) -> Reals:
    """Each matrix's mean squared entry, over those that were measured."""
    measured = np.maximum((~np.isnan(data.msr)).sum(axis=(1, 2)), 1)
    return np.asarray(np.nansum(abs(data.msr) ** 2, axis=(1, 2)) / measured)


def without_empty_channels(data: Measurement) -> Measurement:
    """Drop each receiver and transmitter with no measured entry, so no test vector counts it."""
    measured = np.asarray(~np.isnan(data.msr).all(axis=0))
    if measured.all():
        return data
    rows, columns = measured.any(axis=1), measured.any(axis=0)
    receiving, sending = vars(data.acquisition).values()
    acquisition = type(data.acquisition)(receiving[rows], sending[columns])
    return replace(data, msr=data.msr[:, rows][:, :, columns], acquisition=acquisition)


def check_measurement(data: object) -> None:
    if not isinstance(data, Measurement):
        raise InputError(f"data must be an lsa.Measurement, got {type(data).__name__}")


def check_setting(medium: Medium, acquisition: Acquisition) -> None:
    if not isinstance(medium, Medium):
        raise InputError(f"medium must be an lsa.Medium, got {type(medium).__name__}")
    if not isinstance(acquisition, Acquisition):
        raise InputError(
            f"acquisition must be lsa.Directions or lsa.Antennas, got {type(acquisition).__name__}"
        )
    acquisition.check_medium(medium)


def _checked_matrices(msr: ArrayLike, shape: tuple[int, int, int]) -> Complexes:
    matrices = np.array(checks.numeric("msr", msr), dtype=complex, order="C")
    if matrices.ndim == 2 and shape[0] == 1:
        matrices = matrices[None]
    if matrices.shape != shape:
        hint = "; the axes look swapped" if sorted(matrices.shape) == sorted(shape) else ""
        raise InputError(
            f"msr has shape {matrices.shape}, but (frequencies, receivers, transmitters) "
            f"is {shape}{hint}"
        )
    if np.isinf(matrices).any():
        raise InputError("msr holds infinite values; mark an entry that was not measured with NaN")
    if np.isnan(matrices).all():
        raise InputError("msr holds no measured entry: every value is NaN")
    return matrices
