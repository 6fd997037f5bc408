"""Draw the book's pictures of other groups' measurements, and print what its page quotes.

python -m benchmarks.measured_maps FOLDER
"""

import sys
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy.io import loadmat

import lsa
from lsa import plot

PICTURES = Path(__file__).parents[1] / "book" / "beyond"
#: The method that `lsa locate` picks for each file.
FRESNEL = {
    "dielTM_dec8f.txt": lsa.filter_map,
    "twodielTM_8f.txt": lsa.filter_map,
    "twodielTM_4f.txt": lsa.kirchhoff_map,
    "FoamDielExtTM.exp": lsa.kirchhoff_map,
}


def copper_map(folder):
    with warnings.catch_warnings(action="ignore"):  # about the file's MATLAB objects
        cells = loadmat(folder / "ArrayCuBlockStationary.mat", variable_names=["data"])["data"]
    traces = np.stack([cell.T for cell in cells.ravel()], axis=1)
    elements = np.column_stack([np.arange(32) * 1e-3, np.full(32, 23.5e-3)])
    medium = lsa.Medium.acoustic(
        speed_upper=1480, speed_lower=4660, density_upper=1000, density_lower=8900
    )
    data = lsa.from_traces(
        traces,
        medium,
        lsa.Antennas(elements, elements),
        time_step=1 / 50e6,
        start_time=28e-6,
        pulse_delay=0.7e-6,
        gate=(35e-6, 45e-6),
        band=(2.5e6, 4.5e6),
        wave_speed=1480,
    )
    return lsa.filter_map(lsa.screen(data), lsa.Grid((0, 0.035, -0.025, 0), 2.5e-4))


def millimetres(targets):
    return ", ".join(f"({1e3 * target.x:.1f}, {1e3 * target.y:.1f})" for target in targets)


if __name__ == "__main__":
    folder, grid = Path(sys.argv[1]), lsa.Grid((-0.12, 0.12, -0.12, 0.12), 0.002)
    maps = [method(lsa.screen(lsa.load(folder / name)), grid) for name, method in FRESNEL.items()]
    targets = [image.peaks() for image in maps]
    figure, axes = plt.subplots(2, 2, figsize=(9, 6.6), layout="constrained")
    for name, image, found, ax in zip(FRESNEL, maps, targets, axes.flat, strict=True):
        plot.image(image, targets=found, title=name, ax=ax)
        print(name, millimetres(found))
    figure.savefig(PICTURES / "fresnel.png", bbox_inches="tight")

    image = copper_map(folder)
    plot.image(image, targets=image.peaks(), title="holes in copper, under water")
    plt.gcf().set_size_inches(6, 3.8)
    plt.savefig(PICTURES / "copper.png")
    print("copper", millimetres(image.peaks()))

    for image in maps[:2]:
        fit = lsa.fit_disks(image.data, grid)
        for disk in fit.targets:
            print(f"disk fit: radius {1e3 * disk.radius:.1f} mm, ε {disk.eps:.2f}, μ {disk.mu:.2f}")
