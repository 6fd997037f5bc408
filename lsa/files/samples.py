"""From one sample to a row, as text tables have it, to MSR matrices."""

import numpy as np

from lsa.checks import InputError, Reals
from lsa.files.keys import check_size


def channel_indices(
    name: str, values: Reals, count: int, first: int, lines: list[int]
) -> np.ndarray:
    """Antenna numbers that start at `first`, as indices that start at 0."""
    wrong = ~((values == np.round(values)) & (values >= first) & (values < first + count))
    if wrong.any():
        row = int(wrong.argmax())
        raise InputError(
            f"line {lines[row]}: {name} {values[row]:g} is not one of the {count} {name}s, "
            f"numbered {first} to {first + count - 1}; are the columns swapped?"
        )
    return (values - first).astype(int)


def sample_places(
    frequency: Reals,
    receiver: np.ndarray,
    transmitter: np.ndarray,
    shape: tuple[int, int],
    lines: list[int],
) -> tuple[Reals, tuple[np.ndarray, ...]]:
    """The distinct frequencies, and each row's place in an array (frequency, *shape)."""
    unusable = ~(np.isfinite(frequency) & (frequency > 0))
    if unusable.any():
        raise InputError(f"line {lines[int(unusable.argmax())]}: the frequency must be positive")
    band, which = np.unique(frequency, return_inverse=True)
    check_size("the table", (band.size, *shape))
    flat = np.ravel_multi_index((which, receiver, transmitter), (band.size, *shape))
    order = np.argsort(flat, kind="stable")
    repeated = np.flatnonzero(np.diff(flat[order]) == 0)
    if repeated.size:
        first, again = order[repeated[0] : repeated[0] + 2]
        raise InputError(
            f"line {lines[again]} is a duplicate: line {lines[first]} has the same frequency, "
            "transmitter and receiver"
        )
    return band, (which, receiver, transmitter)
