"""Fields of the empty two-layer medium: a plane wave, and a line source (Green's function)."""

import numpy as np
from numpy.typing import ArrayLike

from lsa import checks
from lsa.checks import Complexes, InputError, Reals
from lsa.physics.cylindrical import VALUE_AND_SLOPES, Field, outgoing_waves
from lsa.physics.directions import Directions
from lsa.physics.medium import Medium, upside_down
from lsa.physics.sommerfeld import interface_expansion


def plane_wave(medium: Medium, omega: float, angle: float, points: ArrayLike) -> Field:
    """The field at `points` (..., 2) of a unit wave that arrives from `angle`, in radians.

    Above the interface it is the incident wave plus its reflection, of amplitude Φ − 1. Below, it
    is Φ exp(ik₋φ·x).
    """
    omega, x = checks.positive("omega", omega), _points(points)
    directions = Directions(checks.real("angle", angle), angle)
    directions.check_medium(medium)
    theta = directions.incidence_vectors[0]
    transmission = medium.transmission(theta)
    down = omega * medium.index_upper * theta
    below = omega * medium.index_lower * medium.refracted_direction(theta)
    above = x[..., 1] > 0
    value, gradient = np.zeros(above.shape, complex), np.zeros(x.shape, complex)
    for side, amplitude, wavevector in [
        (above, 1, down),
        (above, transmission - 1, down * [1, -1]),
        (~above, transmission, below),
    ]:
        wave = amplitude * np.exp(1j * x[side] @ wavevector)
        value[side] += wave
        gradient[side] += 1j * wave[:, None] * wavevector
    return Field(value, gradient)


def green(medium: Medium, omega: float, source: ArrayLike, points: ArrayLike) -> Field:
    """The two-layer Green's function at `points` (..., 2), with relative error below 1e-8.

    It solves ∇·(∇G/μ) + ω²εG = −δ(x − source) and radiates outward. In a uniform medium it is
    (iμ/4) H₀(k|x − source|). The source and the points may lie in either layer.
    """
    omega, x = checks.positive("omega", omega), _points(points)
    origin = checks.positions("source", source)
    if len(origin) != 1:
        raise InputError(f"source must be one point, got {len(origin)}")
    parts = np.empty((*x.shape[:-1], 3), complex)
    above = x[..., 1] > 0
    for side, seen, flip in [(~above, medium, 1), (above, upside_down(medium), -1)]:
        if side.any():
            expansion = source_expansion(seen, omega, x[side] * [1, flip], origin * [1, flip], 1)
            k = omega * seen.index_lower
            parts[side] = expansion[:, 0] @ VALUE_AND_SLOPES.T * [1, k, k * flip]
    return Field(parts[..., 0], parts[..., 1:])


def source_expansion(
    medium: Medium, omega: float, points: Reals, sources: Reals, order: int
) -> Complexes:
    """The Green's function's expansion in the ground: shape (points, sources, 2·order + 1)."""
    offsets = points[:, None] - sources
    if not offsets.any(axis=-1).all():
        raise InputError("a point coincides with a line source, where the field is infinite")
    if medium.is_uniform:
        result = np.zeros((*offsets.shape[:2], 2 * order + 1), complex)
    else:
        result = interface_expansion(medium, omega, points, sources, order)
    direct = in_sight(medium, sources)
    waves = outgoing_waves(omega * medium.index_lower, offsets[:, direct], order)
    result[:, direct] += 0.25j * medium.mu_lower * waves[..., ::-1]
    return result


def in_sight(medium: Medium, sources: Reals) -> np.ndarray:
    """Which sources reach the ground without crossing an interface."""
    return np.asarray((sources[:, 1] <= 0) | medium.is_uniform)


def _points(points: ArrayLike) -> Reals:
    x = checks.reals("points", points)
    if x.shape[-1:] != (2,):
        raise InputError(f"points must have shape (..., 2), got {x.shape}")
    return x
