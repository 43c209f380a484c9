"""The probability that a section's open links can carry its volume."""

import math
from collections import defaultdict

import numpy as np

from roadrel.arrays import Floats, Ints


def section_probability(capacity: Ints, r: Floats, volume: float) -> tuple[float, float]:
    """P(sum of capacity over open links >= volume), and its complement summed by itself.

    Capacities are whole numbers, so a convolution gives the truth table's value for any number of
    links. `lost[k]` is the chance that k units of the spare capacity are gone.
    """
    if volume <= 0:
        return 1.0, 0.0
    if capacity.sum() < volume:
        return 0.0, 1.0
    unit = int(np.gcd.reduce(capacity))
    lost = np.zeros((int(capacity.sum()) - math.ceil(volume)) // unit + 1)
    lost[0], failed = 1.0, 0.0
    for units, works in zip((capacity // unit).tolist(), r.tolist(), strict=True):
        fits = max(len(lost) - units, 0)
        failed += (1 - works) * lost[fits:].sum()
        moved = (1 - works) * lost[:fits]
        lost *= works
        lost[units:] += moved
    return _consistent(float(lost.sum()), float(failed))


def directional_probability(capacity: Ints, r: Floats, volume: Floats) -> tuple[float, float]:
    """The same where each direction, a column of `capacity`, must carry its own volume."""
    needed = [math.ceil(amount) for amount in volume.tolist()]
    spare = capacity.sum(axis=0) - needed
    if (spare < 0).any():
        return 0.0, 1.0
    states, failed = {(int(spare[0]), int(spare[1])): 1.0}, 0.0
    ahead = capacity.sum(axis=0)
    for (out, back), works in zip(capacity.tolist(), r.tolist(), strict=True):
        ahead = ahead - (out, back)
        # Spare capacity beyond all that can still be lost makes no difference.
        most_out, most_back = ahead.tolist()
        onward: dict[tuple[int, int], float] = defaultdict(float)
        for (a, b), weight in states.items():
            onward[min(a, most_out), min(b, most_back)] += weight * works
            if a < out or b < back:
                failed += weight * (1 - works)
            else:
                onward[min(a - out, most_out), min(b - back, most_back)] += weight * (1 - works)
        states = onward
    return _consistent(sum(states.values()), failed)


def _consistent(held: float, failed: float) -> tuple[float, float]:
    """The smaller sum has the more digits, so the larger is taken from it."""
    return (1 - failed, failed) if failed < held else (held, 1 - held)
