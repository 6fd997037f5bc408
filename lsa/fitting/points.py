"""Fitting point scatterers."""

from functools import partial

import numpy as np

from lsa.checks import Reals
from lsa.data.measurement import Measurement
from lsa.fitting.driver import Driver
from lsa.fitting.families import Points
from lsa.fitting.problem import Problem, Solution
from lsa.fitting.results import Fit, FittedPoint
from lsa.fitting.search import Progress
from lsa.imaging.grid import Grid

_PLACES = 8  # peaks of the residual to try for each new point: enough for a ladder of replicas
_CLEAN = 1.15  # a misfit below this leaves nothing for a better start or model to gain
_CLEAR_GAIN = 10  # the simpler model wins a tie
_SINGLE = Points(lossy=True)


def fit_points(
    data: Measurement,
    grid: Grid | None = None,
    *,
    count: int | None = None,
    free_gains: bool | None = None,
    progress: Progress | None = None,
) -> Fit[FittedPoint]:
    """Fit the positions and strengths of point scatterers by least squares, starting from the map.

    The Bayesian information criterion chooses the count, unless it is given; whether the strengths
    are real or complex; and between formula (4) and Foldy–Lax coupling. `free_gains` allows an
    unknown complex gain at each frequency, by default for antennas only; strengths are then
    relative, and uncoupled. `progress` is called with a line of text after each step.
    """
    driver = Driver(data, grid, count, free_gains, progress)
    problem = driver.problem
    solution = _best_points(driver, _SINGLE)
    doubtful = not driver.is_within(solution, _CLEAN) or len(solution.rows) > len(driver.starts) > 0
    if doubtful and not problem.free_gains:  # coupling needs the strengths' absolute size
        coupled = _best_points(driver, Points(lossy=True, coupled=True))
        if not driver.is_within(coupled):  # one replica left in place misleads all the others
            coupled = driver.search.revisited(coupled, partial(_with_best_point, problem), _PLACES)
        if driver.is_within(coupled) and coupled.criterion < solution.criterion - _CLEAR_GAIN:
            solution = coupled
    if not driver.is_within(solution) and len(driver.starts) >= (count or 1):
        # With a wrong model, two points on a strong object would pay better than one on a weak one.
        solution = first_points(driver, _SINGLE, apart=True)
    # Real strengths tie depth to the phase, which is sharper but has a minimum every quarter wave.
    # So they come last, from the depth that complex strengths found.
    lossless = Points(lossy=False, coupled=solution.family.coupled)
    if len(solution.rows) and not problem.free_gains:
        real = problem.solve(lossless, solution.rows[:, :4])
        solution = min(solution, real, key=lambda candidate: candidate.criterion)
    return driver.finish(solution, "foldy-lax" if lossless.coupled else "asymptotic", _describe)


def _best_points(driver: Driver, family: Points) -> Solution:
    propose = partial(_with_best_point, driver.problem)
    return driver.completed(first_points(driver, family), propose, _PLACES)


def first_points(driver: Driver, family: Points, *, apart: bool = False) -> Solution:
    """As many fitted points as the map shows targets."""
    problem, search = driver.problem, driver.search
    propose = partial(_with_best_point, problem)
    solution = problem.evaluate(family, np.empty((0, family.width)))
    if problem.free_gains:
        limit = driver.count or max(1, len(driver.starts))
        solution = search.grown(solution, propose, _PLACES, limit=limit, force=False)
    else:
        for place in driver.starts:
            rows = propose(solution, place[None])
            solution = solution if rows is None else problem.evaluate(family, rows)
        solution = problem.solve(family, solution.rows)
    return search.revisited(solution, propose, _PLACES, apart=apart)  # the map may show a replica


def _with_best_point(problem: Problem, solution: Solution, places: Reals) -> Reals | None:
    """Add a point at the place where its best strengths explain the most of the residual."""
    options = []
    for place in places:
        row = np.array([[*place, 1, 0, 0, 0]], float)
        if not problem.allows(solution.family, np.vstack([solution.rows, row])):
            continue
        if len(solution.rows) or not problem.free_gains:
            patterns = (
                problem.predict(_SINGLE, row)[1][:, 2:4] * solution.gains[:, None, None, None]
            )
            columns = patterns.swapaxes(0, 1).reshape(2, -1).T
            strengths = np.linalg.lstsq(columns, solution.residual.ravel(), rcond=1e-3)[0]
            row[0, 2:] = *strengths.real, *strengths.imag
        else:  # the gains absorb the first point's strength, so any weak one will do
            row[0, 2] = 1e-2 / abs(problem.data.omega.max() * problem.data.medium.index_lower) ** 2
        options.append(problem.solve(_SINGLE, row, fixed=solution.model, steps=3))
    return problem.with_cheapest(solution, options)


def _describe(row: Reals, covariance: Reals) -> FittedPoint:
    strengths = row[2:4] + 1j * row[4:] if row.size == 6 else row[2:]
    return FittedPoint(float(row[0]), float(row[1]), covariance[:2, :2], *strengths.tolist())
