"""What an experienced user would notice: which method suits the data, and what looks wrong."""

import warnings
from collections.abc import Sequence

import numpy as np

import lsa
from lsa.data.measurement import shortest_wavelength
from lsa.imaging.recipe import Method

_FULL = 0.75  # the share of the singular values from which a matrix has no noise part to speak of
_REPLICA = 0.5  # a ghost this high, against 1 at its target, counts as a replica
_FOCUSED = 0.5  # the filter's height at a target that the model roughly describes


def method_for(data: lsa.Measurement) -> Method:
    size = min(data.acquisition.shape)
    if np.isnan(data.msr).all(axis=0).mean() > 0.6:
        reason = "most of each matrix is missing, so its singular vectors mean little"
    elif size >= 8 and np.median(lsa.decompose(data).ranks) > _FULL * size:
        reason = "the signal fills the matrices (large or many objects), which flattens the filter"
    else:
        return "filter"
    _warn(f"{reason}; using kirchhoff instead (--method filter overrides)")
    return "kirchhoff"


def review(image: lsa.ImageMap, targets: Sequence[lsa.Target]) -> None:
    data, grid = image.data, image.grid
    x0, x1, y0, y1 = grid.region
    wavelength = shortest_wavelength(data)
    if image.ranks is not None and np.median(image.ranks) == 0:
        _warn(
            "at most frequencies no singular value stands clear of the noise; for faint targets "
            "or few antennas try --method kirchhoff, or give --rank"
        )
    elif image.method == "filter" and max((t.value for t in targets), default=0) < _FOCUSED:
        _warn(
            "the data hold a signal that does not focus, so any target may be false; check the "
            "region, the units, the time convention, the ground's permittivity and the calibration"
        )
    if any(min(t.x - x0, x1 - t.x, t.y - y0, y1 - t.y) < grid.step / 10 for t in targets):
        _warn("a target lies on the edge of the region, and may really be outside; see --region")
    if grid.step > 0.6 * wavelength:
        _warn(f"peaks may fall between grid points: the shortest wavelength is {wavelength:.3g}")
    # Replicas depend on the sampling and the region, so a fine step would be wasted here.
    step = max(grid.step, min(wavelength / 4, (x1 - x0) / 20, (y1 - y0) / 20))
    ghost = lsa.worst_ghost(data.medium, data.acquisition, data.omega, lsa.Grid(grid.region, step))
    if ghost and ghost.value >= _REPLICA:
        _warn(
            f"this sampling puts replicas inside the region: a target repeats at {ghost.value:.0%} "
            f"of its height, {np.hypot(ghost.x, ghost.y):.3g} away; take more or uneven "
            "frequencies, more directions, or a smaller region"
        )


def _warn(message: str) -> None:
    warnings.warn(message, lsa.DataWarning, stacklevel=2)
