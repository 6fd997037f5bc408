"""`lsa locate`."""

import argparse
import json
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

import lsa
from lsa import checks
from lsa.cli import output
from lsa.data.measurement import without_empty_channels
from lsa.imaging.maps import Imager
from lsa.imaging.recipe import Method
from lsa.imaging.survey import REPLICA_HEIGHT
from lsa.imaging.targets import Located

_FULL = 0.75  # the share of the singular values from which a matrix has no noise part to speak of
_SLOW = 2e7  # test vector entries from which a map takes seconds


def locate(options: argparse.Namespace) -> None:
    output.check_outputs(
        [options.file, options.geometry],
        [(options.map, (".npy",)), (options.plot, output.PICTURES)],
    )
    if options.count is not None:
        checks.whole("--count", options.count)
    if options.rank is not None and options.method == "kirchhoff":
        raise lsa.InputError(
            "--rank has no meaning for kirchhoff, which keeps every singular value"
        )
    # Warnings wait until the input is known to be good, so that an error is the only line.
    with warnings.catch_warnings(record=True) as caught:
        data = lsa.load(options.file, geometry=options.geometry)
        grid = lsa.Grid.for_data(data, region=options.region, step=options.step)
        data = data if options.no_screen else lsa.screen(data)
        missing = int(np.isnan(data.msr).sum())
        data = without_empty_channels(data)
        imager = Imager(data, grid, options.test_vector)
        method = options.method or ("filter" if options.rank is not None else _method_for(data))
        work = np.prod(grid.shape) * data.omega.size * sum(data.acquisition.shape)
        if isinstance(data.acquisition, lsa.Antennas) and work > _SLOW:
            output.tell(f"mapping {grid.shape[0]} × {grid.shape[1]} points")
        image = imager.map(data, method, rank=options.rank)
        if image.ranks is not None and np.median(image.ranks) == 0:
            warnings.warn(
                "at most frequencies no singular value stands clear of the noise; "
                "for faint targets try --method kirchhoff, or give --rank",
                lsa.DataWarning,
                stacklevel=1,
            )
        _warn_of_replicas(data, grid)
    notes = [str(warning.message) for warning in caught]
    for note in notes:
        output.tell(f"warning: {note}")

    report: dict[str, Any] = {}
    targets: Sequence[Located]
    if options.fit:
        run = lsa.fit_points if options.fit == "points" else lsa.fit_disks
        fit = run(data, grid, count=options.count, progress=output.tell)
        targets = fit.targets
        names = ("model", "residual", "misfit", "explains_data")
        report["fit"] = {name: getattr(fit, name) for name in names}
    else:
        targets = image.peaks(options.count)
    report = {
        "targets": [output.describe(target) for target in targets],
        "region": grid.region,
        "step": grid.step,
        "unit": None if data.wave_speed is None else "m",
        "method": method,
        "test_vector": image.test_vector,
        "ranks": image.ranks,
        "missing": missing,
        "warnings": notes,
        **report,
    }
    if options.map:
        output.write_map(image, options.map)
    if options.plot:
        output.write_plot(image, targets, options.file.name, options.plot)
    print(json.dumps(report, indent=2) if options.json else output.as_table(report))


def _method_for(data: lsa.Measurement) -> Method:
    """The filter weighs every kept singular vector alike; if it keeps them all, it goes flat."""
    size = min(data.acquisition.shape)
    if size < 8 or np.median(lsa.decompose(data).ranks) <= _FULL * size:
        return "filter"
    warnings.warn(
        "the signal fills the matrices (large or many objects), which flattens the filter; "
        "using kirchhoff instead (--method filter overrides)",
        lsa.DataWarning,
        stacklevel=1,
    )
    return "kirchhoff"


def _warn_of_replicas(data: lsa.Measurement, grid: lsa.Grid) -> None:
    # Replicas depend on the sampling and the region, so a finer step than usual is wasted here.
    wavelength = 2 * np.pi / (data.omega.max() * data.medium.index_lower.real)
    x0, x1, y0, y1 = grid.region
    usual = lsa.Grid(
        grid.region, max(grid.step, min(wavelength / 4, (x1 - x0) / 20, (y1 - y0) / 20))
    )
    ghost = lsa.worst_ghost(data.medium, data.acquisition, data.omega, usual)
    if ghost and ghost.value >= REPLICA_HEIGHT:
        warnings.warn(
            f"this sampling puts replicas inside the region: a target repeats at {ghost.value:.0%} "
            f"of its height, {np.hypot(ghost.x, ghost.y):.3g} away; take more or uneven "
            "frequencies, more directions, or a smaller region",
            lsa.DataWarning,
            stacklevel=1,
        )
