"""What the command prints and writes."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

import lsa
from lsa.files.api import replacing
from lsa.imaging.targets import Located

PICTURES = (".png", ".pdf", ".svg")
_FIELDS = {
    lsa.Target: ("x", "y", "value"),
    lsa.FittedPoint: ("x", "y", "x_error", "y_error", "monopole", "dipole"),
    lsa.FittedDisk: (
        *("x", "y", "x_error", "y_error", "radius", "radius_error"),
        *("eps", "eps_error", "mu", "mu_error"),
    ),
}


def tell(message: str) -> None:
    """One line on standard error, free of any control codes that a file or its name may hold."""
    line = "".join(c if c.isprintable() else " " for c in message)
    print(f"lsa: {line}", file=sys.stderr, flush=True)


def check_outputs(
    inputs: Sequence[Path | None], outputs: Sequence[tuple[Path | None, tuple[str, ...]]]
) -> None:
    """Refuse a bad output path before the work, not after it."""
    for path, suffixes in outputs:
        if path is None:
            continue
        if any(given and given.resolve() == path.resolve() for given in inputs):
            raise lsa.InputError(f"writing {path} would overwrite the input")
        if path.suffix.lower() not in suffixes:
            raise lsa.InputError(f"{path}: the name must end in {' or '.join(suffixes)}")
        if not path.parent.is_dir():
            raise lsa.InputError(f"cannot write {path}: there is no folder {path.parent}")


def describe(target: Located) -> dict[str, float]:
    """A target as real numbers, which JSON can hold."""
    entries = {}
    for name in _FIELDS[type(target)]:
        value = getattr(target, name)
        entries[name] = float(value.real)
        if name in ("monopole", "dipole"):
            entries[f"{name}_imag"] = float(value.imag)
    return entries


def as_table(report: dict[str, Any]) -> str:
    x0, x1, y0, y1 = report["region"]
    unit = f" {report['unit']}" if report["unit"] else ""
    test_vector = " ".join(f"{c:g}" for c in report["test_vector"])
    lines = [
        f"region  x {x0:g} to {x1:g}, y {y0:g} to {y1:g}, step {report['step']:g}{unit}",
        f"method  {report['method']}, test vector {test_vector}",
        f"ranks   {' '.join(map(str, report['ranks'] or ['all']))}",
    ]
    if report["missing"]:
        lines.append(f"missing {report['missing']} entries")
    if fit := report.get("fit"):
        noise = "" if fit["misfit"] is None else f", {fit['misfit']:.3g} times the noise"
        lines.append(
            f"fit     {fit['model']} model, residual {fit['residual']:.1%} of the data{noise}"
        )
    targets = report["targets"]
    lines.append(f"{len(targets) or 'no'} target{'s' * (len(targets) != 1)}")
    if targets:
        lines.append("".join(f"{name:>14}" for name in targets[0]))
        lines += [
            "".join(
                f"{value:14.{2 if name.endswith('error') else 5}g}" for name, value in row.items()
            )
            for row in targets
        ]
    return "\n".join(lines)


def write_map(image: lsa.ImageMap, path: Path) -> None:
    with replacing(path) as stream:
        np.save(stream, image.values)


def write_plot(image: lsa.ImageMap, targets: Sequence[Located], title: str, path: Path) -> None:
    from matplotlib.figure import Figure  # slow to import, and seldom needed

    from lsa import plot

    figure = Figure(figsize=(6, 5), layout="constrained")
    plot.image(image, targets=targets, title=title, ax=figure.add_subplot())
    with replacing(path) as stream:
        figure.savefig(stream, format=path.suffix[1:].lower(), dpi=150)
