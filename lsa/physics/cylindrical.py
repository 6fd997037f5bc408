"""Cylindrical waves: the language in which sources, disks and test vectors meet.

Near a point, a field of wavenumber k is Σ aₙ Jₙ(kρ) exp(inθ). Its *expansion* there lists aₙ for
n = −N … N. The middle three are the field and its gradient in other letters.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from lsa.checks import Complexes, Reals

#: Takes (a₋₁, a₀, a₁) to (u, ∂₁u/k, ∂₂u/k).
VALUE_AND_SLOPES = np.array([[0, 1, 0], [-0.5, 0, 0.5], [0.5j, 0, 0.5j]])


class Field(NamedTuple):
    """A field's `value`, shape (...), and `gradient`, shape (..., 2), at some points."""

    value: Complexes
    gradient: Complexes


def orders(order: int) -> NDArray[np.int_]:
    return np.arange(-order, order + 1)


def hankel(order: int, argument: Reals | Complexes) -> Complexes:
    """H₀ or H₁ of the first kind, by the much faster real routines where there is no loss."""
    if np.iscomplexobj(argument) and argument.imag.any():
        return np.asarray(special.hankel1(order, argument))
    first, second = (special.j1, special.y1) if order else (special.j0, special.y0)
    values = np.empty(argument.shape, complex)
    first(argument.real, out=values.real)
    second(argument.real, out=values.imag)
    return values


def outgoing_waves(k: complex, offsets: Reals, order: int) -> Complexes:
    """Hₙ(kρ) exp(inθ) at `offsets` (..., 2), for n = −order … order along a new last axis."""
    distance = np.hypot(offsets[..., 0], offsets[..., 1])
    turn = (offsets[..., 0] + 1j * offsets[..., 1]) / distance
    argument = k * distance
    radial = [hankel(n, argument) for n in range(min(order, 1) + 1)]
    for m in range(1, order):  # upward recurrence is stable for Hankel functions
        radial.append(2 * m / argument * radial[m] - radial[m - 1])
    n = orders(order)
    signs = np.where(n < 0, (-1.0) ** n, 1.0)
    return np.asarray(np.stack(radial, axis=-1)[..., abs(n)] * signs * turn[..., None] ** n)
