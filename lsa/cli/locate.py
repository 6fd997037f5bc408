"""`lsa locate`."""

import argparse
import json
import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

import lsa
from lsa import checks
from lsa.cli import advice, output
from lsa.data.measurement import without_empty_channels
from lsa.imaging.maps import Imager
from lsa.imaging.targets import Located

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
    if options.largest_radius is not None and options.fit != "disks":
        raise lsa.InputError("--largest-radius goes with --fit disks")
    # Warnings wait until the input is known to be good, so that an error is the only line.
    with warnings.catch_warnings(record=True) as caught:
        data = lsa.load(options.file, geometry=options.geometry)
        grid = lsa.Grid.for_data(data, region=options.region, step=options.step)
        data = data if options.no_screen else lsa.screen(data)
        missing = int(np.isnan(data.msr).sum())
        data = without_empty_channels(data)
        imager = Imager(data, grid, options.test_vector)
        method = options.method or (
            "filter" if options.rank is not None else advice.method_for(data)
        )
        work = np.prod(grid.shape) * data.omega.size * sum(data.acquisition.shape)
        if isinstance(data.acquisition, lsa.Antennas) and work > _SLOW:
            output.tell(f"mapping {grid.shape[0]} × {grid.shape[1]} points")
        image = imager.map(data, method, rank=options.rank)
        peaks = image.peaks(options.count)
        advice.review(image, peaks)
    notes = [str(warning.message) for warning in caught]
    for note in notes:
        output.tell(f"warning: {note}")

    report: dict[str, Any] = {}
    targets: Sequence[Located] = peaks
    if options.fit:
        disks = partial(lsa.fit_disks, largest_radius=options.largest_radius)
        run = lsa.fit_points if options.fit == "points" else disks
        fit = run(data, grid, count=options.count, progress=output.tell)
        targets = fit.targets
        names = ("model", "residual", "misfit", "explains_data")
        report["fit"] = {name: getattr(fit, name) for name in names}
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
