"""Seeded complex white noise."""

from dataclasses import replace

import numpy as np

from lsa import checks
from lsa.checks import InputError, Reals
from lsa.data.measurement import Measurement, mean_power


def noise_variance(data: Measurement, snr_db: float) -> Reals:
    """The variance of one entry's noise at each frequency, relative to that matrix's mean power."""
    snr_db = checks.real("snr_db", snr_db)
    if abs(snr_db) > 300:
        raise InputError(f"snr_db is in decibels and must lie within ±300, got {snr_db:g}")
    return np.asarray(mean_power(data) * 10 ** (-snr_db / 10))


def add_noise(data: Measurement, snr_db: float, *, seed: int | np.random.Generator) -> Measurement:
    """A copy of `data` with circular Gaussian noise `snr_db` below each matrix's mean power."""
    variance = noise_variance(data, snr_db)
    if not variance.any():
        raise InputError("the data are all zero, so an SNR does not define a noise level")
    real, imaginary = checks.generator(seed).standard_normal((2, *data.msr.shape))
    noise = np.sqrt(variance / 2)[:, None, None] * (real + 1j * imaginary)
    return replace(data, msr=data.msr + noise)
