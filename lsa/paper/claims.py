"""Every checkable claim of the paper, with the experiment that decides it.

A claim is split into conditions. It holds if all are met, holds in part if some are, and is not
reproduced if none is. A map *succeeds* if its highest peaks lie within 0.1 of all the disks, and a
setting *works* if at least 95 % of its noise draws succeed.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

import lsa
from lsa.checks import Reals
from lsa.paper.panels import PANELS, band
from lsa.paper.trials import TOLERANCE, Rate, dip, ghost_height, paired_test, worst_errors

DRAWS = 200
_Evidence = tuple[list[Any], str]
_Test = Callable[[], _Evidence]
_CLAIMS: list[tuple[str, str, _Test]] = []


@dataclass(frozen=True)
class Verdict:
    """A `claim`, its `verdict`, the `evidence` for that, and the `chapter` that explains it."""

    claim: str
    verdict: str
    evidence: str
    chapter: str


def verdicts() -> list[Verdict]:
    """Test every claim, with 200 noise draws for each rate. It takes about half a minute."""
    results = []
    for statement, chapter, test in _CLAIMS:
        met, evidence = test()
        verdict = "holds" if all(met) else "holds in part" if any(met) else "not reproduced"
        results.append(Verdict(statement, verdict, evidence, chapter))
    return results


def _claim(statement: str, chapter: str) -> Callable[[_Test], None]:
    return lambda test: _CLAIMS.append((statement, chapter, test))


@cache
def _errors(key: str, frequencies: int = 0, **changes: Any) -> Reals:
    if frequencies:
        changes["omega"] = band(frequencies)
    return worst_errors(PANELS[key].replace(**changes), DRAWS)


def _rate(key: str, **changes: Any) -> Rate:
    return Rate.of(_errors(key, **changes) <= TOLERANCE)


def _all_work(*keys: str) -> _Evidence:
    rates = {key: _rate(key) for key in keys}
    text = "; ".join(f"{key}: {rate}" for key, rate in rates.items())
    return [rate.value >= 0.95 for rate in rates.values()], text


def _formula_error(key: str, radius: float) -> float:
    panel = PANELS[key]
    scene = replace(panel.scene, disks=[replace(disk, radius=radius) for disk in panel.scene.disks])
    formula, exact = (
        panel.replace(scene=scene, model=model, snr_db=None).data().msr
        for model in ("asymptotic", "exact")
    )
    return float(np.linalg.norm(formula - exact) / np.linalg.norm(exact))


def _ghost(key: str, **changes: Any) -> lsa.Target:
    panel = PANELS[key].replace(**changes)
    ghost = lsa.worst_ghost(panel.scene.medium, panel.acquisition, panel.omega, panel.grid)
    return ghost or lsa.Target(0, 0, 0)


@_claim("Theorem: formula (4) is right up to o(r²)", "beyond/exact")
def _theorem() -> _Evidence:
    coarse, fine = (_formula_error("7a", radius) for radius in (0.004, 0.001))
    return [fine < coarse / 4], f"relative error {coarse:.2%} at r = 0.004, {fine:.2%} at r = 0.001"


@_claim("Disks of radius 0.1 are small in the theorem's sense", "beyond/exact")
def _smallness() -> _Evidence:
    errors = [_formula_error(key, 0.1) for key in ("5a", "5b", "6a")]
    text = f"(4) is off by {min(errors):.0f} to {max(errors):.0f} times the exact data (5a, 5b, 6a)"
    return [error < 0.5 for error in errors], text


@_claim("The factorisation K = DEHᵀ, (6)", "theory/svd")
def _factorisation() -> _Evidence:
    panel = PANELS["7a"].replace(model="asymptotic", snr_db=None)
    d, e, h = lsa.factorize(panel.scene, panel.acquisition, panel.omega[0])
    matrix, printed = panel.data().msr[0], e * np.repeat([1, -1], [3, 6])
    errors = [np.linalg.norm(d @ x @ h.T - matrix) / np.linalg.norm(matrix) for x in (e, printed)]
    text = f"error {errors[0]:.0%} with a plus in E, {errors[1]:.0%} with the printed minus"
    return [error < 1e-12 for error in errors], text


@_claim("Each singular vector is one disk's test vector, (9)", "theory/svd")
def _singular_vectors() -> _Evidence:
    overlaps = []
    many = PANELS["5b"].replace(acquisition=lsa.Directions.evenly(20, 30))
    for noisy in (many, PANELS["5b"], PANELS["11a"]):
        panel = noisy.replace(snr_db=None)
        count, best = len(panel.scene.disks), []
        for omega, u in zip(panel.omega, lsa.decompose(panel.data()).U, strict=True):
            d = lsa.factorize(panel.scene, panel.acquisition, omega).D[:, :count]
            best.append(abs(u[:, :count].conj().T @ d / np.linalg.norm(d, axis=0)).max(axis=1))
        overlaps.append(np.median(best, axis=0).min())
    text = "least overlap, 0.9 needed: {:.2f} (5b, 20 × 30 directions), {:.2f} (5b), {:.2f} (11a)"
    return [overlap > 0.9 for overlap in overlaps], text.format(*overlaps)


@_claim("The filter is about 1 at every disk", "theory/filter")
def _unit_height() -> _Evidence:
    lows = [PANELS[key].image().at(PANELS[key].scene.centers).min() for key in ("5a", "9a")]
    return [low > 0.8 for low in lows], "lowest value {:.2f} in 5a, {:.2f} in 9a".format(*lows)


@_claim("Property 1: evanescent directions cause replicas sideways", "theory/filter")
def _evanescent() -> _Evidence:
    flat = np.radians([12, 24, 156, 168])
    mixed = np.concatenate([flat, PANELS["5a"].acquisition.incidence_angles])  # type: ignore[union-attr]
    heights = []
    for angles in (flat, mixed):
        medium, grid = PANELS["5a"].scene.medium, PANELS["5a"].grid
        image = lsa.point_spread(medium, lsa.Directions(angles, angles), band(), (0, -2.5), grid)
        heights.append(image.values[70, abs(grid.x) > 0.5].max())
    text = "sideways ghost {:.2f} with such directions alone, {:.2f} beside propagating ones"
    return [height > 0.3 for height in heights], text.format(*heights)


@_claim("Odd numbers of directions are worse than even ones", "figures/sampling")
def _parity() -> _Evidence:
    counts = [(4, 6), (5, 7), (6, 8), (7, 9)]
    ghosts = [_ghost("4a", acquisition=lsa.Directions.evenly(*n)).value for n in counts]
    text = ", ".join(f"{g:.2f} ({n} × {m})" for g, (n, m) in zip(ghosts, counts, strict=True))
    return [ghosts[1] > ghosts[0], ghosts[3] > ghosts[2]], f"highest ghost {text}"


@_claim("Property 2: more frequencies give a cleaner map", "theory/filter")
def _more_frequencies() -> _Evidence:
    ghosts = [_ghost("5a", omega=band(count)).value for count in (1, 3, 7)]
    text = "highest ghost {:.2f}, {:.2f}, {:.2f} for F = 1, 3, 7".format(*ghosts)
    return list(np.diff(ghosts) < 0), text


@_claim("Property 3: with k₊ ≈ k₋, a grazing direction destroys depth", "theory/filter")
def _grazing() -> _Evidence:
    flat, heights = np.radians([1, 2, 178, 179]), []
    for angles in (flat, np.concatenate([flat, np.radians([45, 75, 105, 135])])):
        directions = lsa.Directions(angles, angles)
        image = lsa.point_spread(lsa.Medium(), directions, band(), (0, -3), PANELS["5a"].grid)
        heights.append(image.at((0, -2))[0])
    text = "one unit above the disk: {:.2f} if all directions graze, {:.2f} if half do"
    return [height > 0.8 for height in heights], text.format(*heights)


@_claim("Property 4: with k₊ < k₋, right places but ghosts too", "theory/filter")
def _ghosts() -> _Evidence:
    rate, ghost = _rate("5b"), ghost_height(PANELS["5b"].image(), PANELS["5b"].scene.centers)
    return [rate.value >= 0.95, ghost > 0.3], f"5b: {rate}, ghost {ghost:.2f}"


@_claim("Property 5: with k₊ far below k₋, replicas in depth, π/k₋ apart", "theory/filter")
def _replicas() -> _Evidence:
    ghost, printed = _ghost("9b"), np.pi / (5 * band().min())
    text = f"9b: height {ghost.value:.2f}, but {ghost.y:.2f} apart; π/k₋ is at most {printed:.2f}"
    return [ghost.value > 0.8, ghost.y < 2 * printed], text


def _link(better: dict[str, Any], worse: dict[str, Any]) -> _Evidence:
    """In each scene, a smaller error by the sign test, and no fewer successes."""
    met, texts = [], []
    for key in ("5a", "5b"):
        wins, p = paired_test(_errors(key, **better), _errors(key, **worse))
        ours, theirs = _rate(key, **better).successes, _rate(key, **worse).successes
        met.append(wins.value > 0.5 and p < 0.01 and ours >= theirs)
        texts.append(f"scene {key}: smaller error in {wins}, {ours} successes to {theirs}")
    return met, "; ".join(texts)


@_claim("Ranking (17): Kirchhoff beats MUSIC", "theory/methods")
def _first_link() -> _Evidence:
    return _link({"frequencies": 1, "method": "kirchhoff"}, {"frequencies": 1, "method": "music"})


@_claim("Ranking (17): the filter with F = 1 beats Kirchhoff", "theory/methods")
def _second_link() -> _Evidence:
    return _link({"frequencies": 1}, {"frequencies": 1, "method": "kirchhoff"})


@_claim("Ranking (17): F = 10 beats F = 1", "theory/methods")
def _third_link() -> _Evidence:
    return _link({}, {"frequencies": 1})


@_claim("Seven frequencies are enough", "figures/sampling")
def _seven() -> _Evidence:
    rates = [_rate(key, frequencies=7) for key in ("5a", "5b")]
    return [rate.value >= 0.95 for rate in rates], "scene 5a: {}; scene 5b: {}".format(*rates)


_claim("Contrast in ε is located", "figures/one_contrast")(lambda: _all_work("5a", "5b"))
_claim("Contrast in μ is located", "figures/one_contrast")(lambda: _all_work("6a", "6b"))
_claim("Contrast in both is located", "figures/both_contrasts")(
    lambda: _all_work("7a", "7b", "8a", "8b", "9a")
)


@_claim("It fails if the ground is denser in both ε and μ", "figures/both_contrasts")
def _failure() -> _Evidence:
    return [_rate("9b").value < 0.5], f"9b: {_rate('9b')}"


@_claim("It still works at 10 dB", "figures/aperture")
def _robust() -> _Evidence:
    rates = [_rate("9a", snr_db=10), _rate("10b")]
    return [rate.value >= 0.95 for rate in rates], "from 45°: {}; from 60° (10b): {}".format(*rates)


@_claim("A narrow aperture brings replicas", "figures/aperture")
def _narrow() -> _Evidence:
    narrow, usual = _ghost("10a").value, _ghost("9a").value
    return [narrow > 2 * usual], f"ghost {narrow:.2f} from 75°, against {usual:.2f} from 45°"


@_claim("A wide aperture fails", "figures/aperture")
def _wide() -> _Evidence:
    works, text = _all_work("10c", "10d")
    return [not one for one in works], text


@_claim("Rayleigh: a pair merges at long wavelengths and parts at short ones", "figures/resolution")
def _rayleigh() -> _Evidence:
    parted = [
        Rate.of(dip(panel.image(seed), panel.scene.centers) < 0.9 for seed in range(DRAWS))
        for panel in (
            PANELS[key].replace(grid=lsa.Grid((-1, 1, -3, -2), 1)) for key in ("11a", "11b")
        )
    ]
    text = "a 10 % dip between the disks in 11a: {}; in 11b: {}".format(*parted)
    return [parted[0].value <= 0.05, parted[1].value >= 0.95], text
