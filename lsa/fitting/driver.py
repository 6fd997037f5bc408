"""What the point fit and the disk fit do alike: set up, choose the count, and judge the result."""

import warnings
from collections.abc import Callable

import numpy as np

from lsa import checks
from lsa.checks import DataWarning, InputError, Reals
from lsa.data.measurement import Measurement, mean_power
from lsa.data.screening import inspected
from lsa.fitting.noise_level import (
    noise_beside_targets,
    noise_in_data,
    noise_in_residual,
    white_tail_share,
)
from lsa.fitting.problem import NOISE_FLOOR, Problem, Solution
from lsa.fitting.results import MISFIT_LIMIT, Fit, Fitted
from lsa.fitting.search import MOST_TARGETS, Progress, Proposer, Search
from lsa.forward.models import Model
from lsa.imaging.grid import Grid
from lsa.physics.antennas import Antennas

_MOST_ENTRIES = 500_000
_SPARE = 5  # how many more targets than the map shows a fit may find


class Driver:
    def __init__(
        self,
        data: Measurement,
        grid: Grid | None,
        count: int | None,
        free_gains: bool | None,
        progress: Progress | None,
    ) -> None:
        data = inspected(data)
        if count is not None and checks.whole("count", count) > MOST_TARGETS:
            raise InputError(f"a fit takes at most {MOST_TARGETS} targets, got count = {count}")
        if data.msr.size > _MOST_ENTRIES:
            raise InputError(
                f"a fit takes at most {_MOST_ENTRIES:,} entries, got {data.msr.size:,}; "
                "use fewer frequencies"
            )
        levels = np.sqrt(mean_power(data))
        if not levels.any():
            raise InputError("the data are all zero, so there is nothing to fit")
        if free_gains is None:
            free_gains = isinstance(data.acquisition, Antennas)
        self.count = count
        self.problem = Problem(data, grid or Grid.for_data(data), levels, free_gains=free_gains)
        self.search = Search(self.problem, progress)
        self.starts = self.search.map_targets(count)[:MOST_TARGETS]
        measured = self.problem.weights > 0
        self._noise = noise_in_data(np.where(measured, self.problem.target, np.nan))
        self._tail_share = white_tail_share(measured)

    def misfit(self, solution: Solution) -> float | None:
        """The residual over the noise.

        Signal can only raise a noise estimate, so the lowest of three holds.
        """
        noise = min(
            self._noise,
            noise_in_residual(solution.residual, self._tail_share),
            noise_beside_targets(solution.residual, self.problem.data, self.starts),
        )
        if np.isinf(noise):
            return None
        return float(np.sqrt(solution.cost / max(noise, self.problem.floor)))

    def is_within(self, solution: Solution, limit: float = MISFIT_LIMIT) -> bool:
        misfit = self.misfit(solution)
        return misfit is None or misfit <= limit

    def completed(self, start: Solution, propose: Proposer, most: int) -> Solution:
        """From the map's targets to the count that was given, or that the criterion prefers.

        The criterion assumes that the residual is noise. If it never gets there, extra scatterers
        only mend the wrong model, and `start` is kept.
        """
        search = self.search
        if self.count is not None:
            return search.grown(start, propose, most, limit=self.count, force=True)
        limit = min(len(start.rows) + _SPARE, MOST_TARGETS)
        grown = search.grown(start, propose, most, limit=limit, force=False)
        settled = len(grown.rows) < len(start.rows) + _SPARE and self.is_within(grown)
        return search.pruned(grown) if settled or not len(start.rows) else start

    def finish(
        self, solution: Solution, model: Model, describe: Callable[[Reals, Reals], Fitted]
    ) -> Fit[Fitted]:
        """Refit with each frequency weighted by its own residual, and attach standard errors."""
        first, family = self.problem, solution.family
        if self.count is not None and len(solution.rows) < self.count:
            raise InputError(f"the data hold no place for {self.count} separate targets")
        misfit = self.misfit(solution)
        share = float(np.sqrt(solution.cost) / np.linalg.norm(first.target))
        targets = []
        if len(solution.rows):
            left = (abs(solution.residual) ** 2).sum(axis=(1, 2))
            # Ten entries' worth of the pooled level keeps a small matrix's weight in bounds.
            variance = (left + 10 * left.sum() / first.counts.sum()) / (first.counts + 10)
            levels = first.levels * np.sqrt(np.maximum(variance, NOISE_FLOOR**2))
            problem = Problem(first.data, first.grid, levels, free_gains=first.free_gains)
            solution = problem.solve(family, solution.rows)
            covariance = problem.covariance(family, solution.rows)
            covariance *= problem.size / problem.freedom(solution.rows)
            blocks = covariance.reshape(2 * solution.rows.shape)
            targets = [describe(row, blocks[m, :, m]) for m, row in enumerate(solution.rows)]
        fit = Fit(sorted(targets, key=lambda t: t.x), model, share, misfit, solution.gains)
        if not fit.explains_data:
            size = f"{share:.0%} of them" if misfit is None else f"{misfit:.3g} times the noise"
            warnings.warn(
                f"the {model} model does not explain the data: the residual is {size}, "
                "so the standard errors are too small and the count may be wrong",
                DataWarning,
                stacklevel=3,
            )
        return fit
