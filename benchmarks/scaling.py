"""Time and memory at ten times the size, and the memory of a very large map."""

import resource
import subprocess
import sys
import tracemalloc

import numpy as np

import lsa
from benchmarks.timing import side_by_side
from lsa import paper

PANEL = paper.PANELS["9a"]
LARGE_MAP = """
import lsa, lsa.paper
panel = lsa.paper.PANELS["9a"]
for method in (lsa.filter_map, lsa.music_map, lsa.kirchhoff_map):
    image = method(panel.data(), lsa.Grid((-3, 3, -6, 0), 6 / 3999), test_vector=(5, 1, 1))
    assert image.values.shape == (4000, 4000) and image.peaks()
    del image
"""


def mapping(grid=PANEL.grid, **changes):
    data = PANEL.replace(model="asymptotic", **changes).data()
    return lambda: lsa.filter_map(data, grid, rank=6)


def simulation(count, model):
    places = [(x, -y) for y in range(1, 6) for x in range(-3, 3)][:count]
    scene = lsa.Scene(PANEL.scene.medium, [lsa.Disk(z, 0.03, 2, 3) for z in places])
    return lambda: lsa.simulate(scene, PANEL.acquisition, PANEL.omega, model=model)


def peak_memory(function):
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


if __name__ == "__main__":
    cases = {
        "grid points": (mapping(), mapping(lsa.Grid(PANEL.grid.region, 0.05 / np.sqrt(10)))),
        "directions": (mapping(), mapping(acquisition=lsa.Directions.evenly(120, 200))),
        "frequencies": (mapping(), mapping(omega=paper.band(100))),
    }
    for model in ("asymptotic", "foldy-lax", "exact"):
        cases[f"disks, {model}"] = simulation(3, model), simulation(30, model)
    for name, (small, large) in cases.items():
        short, long = side_by_side(small, large, rounds=3)
        memory = peak_memory(large) / peak_memory(small)
        print(f"10 × {name}: time × {long / short:.1f}, memory × {memory:.1f}")
    subprocess.run([sys.executable, "-c", LARGE_MAP], check=True)
    kilobytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    print(f"4000 × 4000 maps and their targets: {kilobytes * 1024 / 1e6:.0f} MB at the peak")
