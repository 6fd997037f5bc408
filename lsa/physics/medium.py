"""Two half-planes that meet at height 0, and how a plane wave crosses between them."""

import cmath
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from lsa import checks
from lsa.checks import Complexes, InputError, Reals


@dataclass(frozen=True, kw_only=True)
class Medium:
    """Permittivity and permeability above and below the interface.

    The wavenumber in a layer is k = ω√(εμ). A positive imaginary part is loss. With equal
    layers, the default, there is no interface.
    """

    eps_upper: complex = 1.0
    eps_lower: complex = 1.0
    mu_upper: complex = 1.0
    mu_lower: complex = 1.0

    def __post_init__(self) -> None:
        for field in fields(self):
            value = checks.material(field.name, getattr(self, field.name))
            object.__setattr__(self, field.name, value)

    @classmethod
    def acoustic(
        cls, *, speed_upper: float, speed_lower: float, density_upper: float, density_lower: float
    ) -> "Medium":
        """Two fluids: density takes the place of μ, and compressibility that of ε.

        Both are relative to the upper fluid, so use `speed_upper` as the `wave_speed`.
        """
        slowness = checks.positive("speed_upper", speed_upper)
        slowness /= checks.positive("speed_lower", speed_lower)
        density = checks.positive("density_lower", density_lower)
        density /= checks.positive("density_upper", density_upper)
        return cls(eps_lower=slowness**2 / density, mu_lower=density)

    @property
    def index_upper(self) -> complex:
        """√(ε₊μ₊), so that k₊ is ω times this."""
        return cmath.sqrt(self.eps_upper * self.mu_upper)

    @property
    def index_lower(self) -> complex:
        """√(ε₋μ₋), so that k₋ is ω times this."""
        return cmath.sqrt(self.eps_lower * self.mu_lower)

    @property
    def is_uniform(self) -> bool:
        """Whether the two layers are the same."""
        return self.eps_upper == self.eps_lower and self.mu_upper == self.mu_lower

    def refracted_direction(self, direction: ArrayLike) -> Complexes:
        """φ(θ) = (ξθ₁, sign(θ₂)√(1 − ξ²θ₁²)) with ξ = k₊/k₋: equation (2).

        `direction` holds unit vectors along its last axis. Past the critical angle the root is
        the one that decays with depth.
        """
        theta = _unit_vectors(direction)
        along = self.index_upper.real * theta[..., 0]
        across = np.sqrt(self.index_lower**2 - along**2 + 0j)
        scaled = np.stack([along, np.sign(theta[..., 1]) * across], axis=-1)
        return np.asarray(scaled / self.index_lower)

    def transmission(self, direction: ArrayLike) -> Complexes:
        """Φ(θ) = 2μ₋ξθ₂ / (μ₋ξθ₂ + μ₊φ₂(θ)): equation (3)."""
        theta = _unit_vectors(direction)
        above = self.mu_lower * self.index_upper / self.index_lower * theta[..., 1]
        below = self.mu_upper * self.refracted_direction(theta)[..., 1]
        return np.asarray(2 * above / (above + below), complex)


def upside_down(medium: Medium) -> Medium:
    return Medium(
        eps_upper=medium.eps_lower,
        eps_lower=medium.eps_upper,
        mu_upper=medium.mu_lower,
        mu_lower=medium.mu_upper,
    )


def _unit_vectors(direction: ArrayLike) -> Reals:
    theta = checks.reals("direction", direction)
    if theta.shape[-1:] != (2,) or (abs((theta**2).sum(axis=-1) - 1) > 1e-9).any():
        raise InputError("direction must hold unit vectors (θ₁, θ₂) along its last axis")
    if (theta[..., 1] == 0).any():
        raise InputError("a direction along the interface (θ₂ = 0) does not cross it")
    return theta
