"""Maps for point antennas, from Green's function test vectors sampled block by block."""

from collections.abc import Iterator, Sequence

import numpy as np

from lsa.checks import Complexes, Reals
from lsa.data.measurement import Measurement
from lsa.imaging.steering import Kernels, expansion_weights, focus_vectors, leak_vectors, slices
from lsa.physics.antennas import Antennas
from lsa.physics.fields import in_sight
from lsa.physics.medium import Medium
from lsa.physics.radial import HankelTable
from lsa.physics.sommerfeld import interface_field_on_grid

_FREQUENCIES_AT_ONCE = 16
_UNIFORM_BLOCK = 2**17  # complex numbers in a block: small enough for the cache,
_LAYERED_BLOCK = 2**23  # or large enough to pay for the Sommerfeld integral's set-up
KEEP_LIMIT = 2**24

_Block = tuple[range, slice, list[Complexes]]


class _SideFields:
    """One side's test vectors on rows of the grid, for a few frequencies."""

    def __init__(
        self, medium: Medium, omega: Reals, places: Reals, weights: Complexes, x: Reals, y: Reals
    ) -> None:
        self._medium, self._omega, self._places = medium, omega, places
        self._weights, self._x = weights, x
        self._direct = in_sight(medium, places)
        k = np.asarray(omega * medium.index_lower, complex)
        self._closest = 1e-6 / abs(k).max()  # a grid point on an antenna is moved off it this far
        corners = np.array([[x[0], y[0]], [x[-1], y[-1]]])
        nearest = np.hypot(*(places - places.clip(*corners)).T).min()
        farthest = np.hypot(*abs(places[:, None] - corners).max(axis=1).T).max()
        uses = x.size * y.size * self._direct.sum()
        self._tables = {
            order: HankelTable(order, k, nearest, farthest, uses)
            for order, used in enumerate([weights[1], weights[::2].any()])
            if used
        }

    def __call__(self, y: Reals) -> Complexes:
        """Shape (F, points, antennas)."""
        if self._medium.is_uniform:
            return self._direct_part(y)
        y = np.minimum(y, -self._closest)
        fields = np.empty((self._omega.size, y.size * self._x.size, len(self._places)), complex)
        for field, omega in zip(fields, self._omega, strict=True):
            layered = interface_field_on_grid(
                self._medium, omega, self._x, y, self._places, self._weights
            )
            field[:] = layered.reshape(len(layered), -1).T
        if self._direct.any():
            fields[..., self._direct] += self._direct_part(y)
        return fields

    def _direct_part(self, y: Reals) -> Complexes:
        places = self._places[self._direct]
        across, up = self._x[:, None] - places[:, 0], y[:, None, None] - places[:, 1]
        distance = np.sqrt(np.maximum(across**2 + up**2, self._closest**2))
        minus, middle, plus = self._weights * 0.25j * self._medium.mu_lower
        result = np.empty((self._omega.size, distance.size), complex)
        if 0 in self._tables:
            np.multiply(self._tables[0](distance.ravel()).T, middle, out=result)
        else:
            result[:] = 0
        if 1 in self._tables:
            turn = ((across + 1j * up) / distance).ravel()
            result += self._tables[1](distance.ravel()).T * (minus * turn - plus * turn.conj())
        return result.reshape(self._omega.size, -1, len(places))


class SampledSteering:
    """With `keep`, the test vectors are stored for the next map if they fit in 256 MB."""

    def __init__(
        self, data: Measurement, antennas: Antennas, x: Reals, y: Reals, c: Reals, *, keep: bool
    ) -> None:
        self._medium, self._omega, self._x, self._y = data.medium, data.omega, x, y
        self._sides = list(
            zip((antennas.receivers, antennas.transmitters), expansion_weights(c), strict=True)
        )
        if not c[1:].any() and np.array_equal(antennas.receivers, antennas.transmitters):
            del self._sides[1]  # h equals d
        size = x.size * y.size * data.omega.size * sum(len(places) for places, _ in self._sides)
        self._kept = None
        if keep and size <= KEEP_LIMIT:
            self._kept = list(self._blocks(2))

    def focus(self, kernels: Kernels) -> Reals:
        total = np.zeros((self._y.size, self._x.size), complex)
        for band, rows, vectors in self._kept or self._blocks(2):
            for f, d, h in zip(band, vectors[0], vectors[-1], strict=True):
                total[rows] += focus_vectors(d, h, *kernels[f]).reshape(-1, self._x.size)
        return abs(total)

    def leak(self, bases: Sequence[Complexes], *, normalize: bool) -> Reals:
        total = np.zeros((self._y.size, self._x.size))
        for band, rows, vectors in self._kept or self._blocks(1):
            for f, d in zip(band, vectors[0], strict=True):
                rest = leak_vectors(d, bases[f], normalize=normalize)
                total[rows] += rest.reshape(-1, self._x.size)
        return total

    def vectors(self) -> list[Complexes]:
        """d, and h if it differs, on the whole grid: shapes (F, points, antennas)."""
        shape = (self._omega.size, self._y.size * self._x.size)
        whole = [np.empty((*shape, len(places)), complex) for places, _ in self._sides]
        for band, rows, parts in self._blocks(2):
            points = slice(rows.start * self._x.size, rows.stop * self._x.size)
            for side, part in zip(whole, parts, strict=True):
                side[band.start : band.stop, points] = part
        return whole

    def _blocks(self, sides: int) -> Iterator[_Block]:
        budget = _UNIFORM_BLOCK if self._medium.is_uniform else _LAYERED_BLOCK
        antennas = sum(len(places) for places, _ in self._sides[:sides])
        for start in range(0, self._omega.size, _FREQUENCIES_AT_ONCE):
            omega = self._omega[start : start + _FREQUENCIES_AT_ONCE]
            fields = [
                _SideFields(self._medium, omega, places, weights, self._x, self._y)
                for places, weights in self._sides[:sides]
            ]
            for rows in slices(self._y.size, omega.size * antennas * self._x.size, budget):
                vectors = [side(self._y[rows]) for side in fields]
                yield range(start, start + omega.size), rows, vectors
