"""Timing of rivals side by side."""

import statistics
import time


def side_by_side(*rivals, rounds=9):
    """Each function's median time in seconds. They take turns, so that drift hits all alike."""
    times = [[] for _ in rivals]
    for _ in range(rounds):
        for rival, record in zip(rivals, times, strict=True):
            rival()  # the timed call should not pay for the cache that its rival left behind
            start = time.perf_counter()
            rival()
            record.append(time.perf_counter() - start)
    return [statistics.median(record) for record in times]


def compare(name, ours, rival_name, rival):
    print(
        f"{name}: {ours * 1e3:.1f} ms; {rival_name}: {rival * 1e3:.1f} ms; ratio {rival / ours:.2f}"
    )
