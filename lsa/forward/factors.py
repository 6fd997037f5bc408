"""The asymptotic formula (4) as the product K = DEHᵀ."""

from typing import NamedTuple

import numpy as np

from lsa import checks
from lsa.checks import Complexes, InputError
from lsa.data.measurement import check_setting
from lsa.forward.multipoles import point_strengths
from lsa.physics.antennas import Acquisition
from lsa.physics.cylindrical import VALUE_AND_SLOPES
from lsa.physics.scene import Scene


class Factors(NamedTuple):
    """`D` (N_obs, 3M), the diagonal `E` (3M, 3M) and `H` (N_inc, 3M), with K = D E Hᵀ."""

    D: Complexes
    E: Complexes
    H: Complexes


def factorize(scene: Scene, acquisition: Acquisition, omega: float) -> Factors:
    """The factors of equation (6) at one frequency.

    The first M columns are the monopoles; two dipoles for each disk follow. The magnetic block of
    E is +r²γ_μP: the paper prints a minus, which does not give (4).
    """
    check_setting(scene.medium, acquisition)
    if not scene.disks:
        raise InputError("the scene has no disks, so there is nothing to factorize")
    band = np.array([checks.positive("omega", omega)])
    sides = []
    expansions = acquisition.expansions(scene.medium, band, scene.centers, 1)
    for expansion, slope_to_phi in zip(expansions, (1j, -1j), strict=True):
        parts = VALUE_AND_SLOPES @ expansion[0]
        dipoles = slope_to_phi * parts[:, 1:].reshape(-1, parts.shape[-1])
        sides.append(np.vstack([parts[:, 0], dipoles]).T)
    monopole, dipole = point_strengths(scene.medium, scene.disks).T
    strengths = np.concatenate([monopole, dipole.repeat(2)])
    scale = acquisition.response_scale(scene.medium, band)
    return Factors(sides[0], np.diag(scale * strengths), sides[1])
