"""Point antennas: line sources and receivers at any positions."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lsa import checks
from lsa.checks import Complexes, Reals
from lsa.physics.directions import Directions
from lsa.physics.fields import source_expansion
from lsa.physics.medium import Medium


@dataclass(frozen=True, eq=False, init=False)
class Antennas:
    """Positions of receivers and transmitters, each of shape (N, 2), in either layer.

    An MSR entry is the scattered field at a receiver when a transmitter radiates `lsa.green`.
    """

    receivers: Reals
    transmitters: Reals

    def __init__(self, receivers: ArrayLike, transmitters: ArrayLike) -> None:
        object.__setattr__(self, "receivers", checks.positions("receivers", receivers))
        object.__setattr__(self, "transmitters", checks.positions("transmitters", transmitters))

    @property
    def shape(self) -> tuple[int, int]:
        """(receivers, transmitters), the shape of one MSR matrix."""
        return len(self.receivers), len(self.transmitters)

    @property
    def positions(self) -> Reals:
        """The distinct places that hold an antenna, shape (N, 2)."""
        return np.unique(np.vstack([self.receivers, self.transmitters]), axis=0)

    def check_medium(self, medium: Medium) -> None:
        """Antennas work in every medium."""

    def expansions(
        self, medium: Medium, omega: Reals, points: Reals, order: int
    ) -> list[Complexes]:
        """Each side's background fields at `points`: shape (F, points, 2·order + 1, N)."""
        both = np.vstack([self.receivers, self.transmitters])
        places, index = np.unique(both, axis=0, return_inverse=True)
        fields = np.array([source_expansion(medium, w, points, places, order) for w in omega])
        return np.split(fields.swapaxes(2, 3)[..., index.ravel()], [len(self.receivers)], axis=-1)

    def response_scale(self, medium: Medium, omega: Reals) -> Complexes:
        """What is recorded, divided by the paper's K."""
        return np.asarray(omega**2 * medium.eps_lower, complex)


Acquisition = Directions | Antennas
