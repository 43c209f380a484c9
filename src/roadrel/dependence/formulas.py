"""Estimates from paths and cuts: the intersection method, and Wakabayashi and Yukihara's."""

from collections.abc import Callable, Sequence

import numpy as np

from roadrel.arrays import Floats

Sets = Sequence[Sequence[int]]
# The dependence between each two of some links, from 0 to 1. The diagonal is not used.
Sigma = Callable[[Sequence[int]], Floats]


def uniform(sigma: float) -> Sigma:
    return lambda links: np.full((len(links), len(links)), sigma)


def wholly(sets: Sets, p: Floats, sigma: Sigma) -> Floats:
    """For each set, Π p^(1 - f), where f is a link's sum of σ with the others over their number."""
    chances = np.ones(len(sets))
    for at, links in enumerate(sets):
        if links:
            matrix = sigma(links)
            chances[at] = np.prod(
                p[list(links)] ** (1 - (matrix.sum(axis=1) - matrix.diagonal()) / len(links))
            )
    return chances


def curves(paths: Sets, cuts: Sets, r: Floats, sigma: Sigma) -> tuple[Floats, Floats]:
    """1 - Π(1 - R_path) and Π R_cut, as 0, 1, 2... paths and cuts are taken."""
    by_paths, by_cuts = (
        np.cumprod(np.append(1, 1 - wholly(sets, p, sigma)))
        for sets, p in ((paths, r), (cuts, 1 - r))
    )
    return 1 - by_paths, by_cuts


def dependent(paths: Sets, cuts: Sets, r: Floats, sigma: Sigma) -> dict[str, float]:
    by_paths, by_cuts = (float(curve[-1]) for curve in curves(paths, cuts, r, sigma))
    return {
        "dependent_paths": by_paths,
        "dependent_cuts": by_cuts,
        "dependent_mean": (by_paths + by_cuts) / 2,
    }


def intersection(paths: Sets, cuts: Sets, r: Floats) -> float:
    """Where the rising curve meets the falling one; if they do not, halfway between their ends."""
    size = max(len(paths), len(cuts)) + 1
    rising, falling = (
        np.pad(curve, (0, size - len(curve)), "edge")
        for curve in curves(paths, cuts, r, uniform(0))
    )
    gap = falling - rising
    if gap[-1] > 0:
        return float(rising[-1] + gap[-1] / 2)
    at = int((gap <= 0).argmax())
    return float(
        rising[at - 1] + (rising[at] - rising[at - 1]) * gap[at - 1] / (gap[at - 1] - gap[at])
    )
