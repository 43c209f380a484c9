"""Compact groups of points, for a map that has no places or no boundaries."""

import numpy as np
from scipy.spatial import KDTree

from roadrel.arrays import Floats, Ints

_ROUNDS = 50


def partition(xy: Floats, parts: int, seed: int) -> tuple[Floats, Ints]:
    """Centres and labels by k-means. The starts lie far apart, so remote points get a part too."""
    starts = [int(np.random.default_rng(seed).integers(len(xy)))]
    away = np.hypot(*(xy - xy[starts[0]]).T)
    while len(starts) < parts and away.max() > 0:
        starts.append(int(away.argmax()))
        away = np.minimum(away, np.hypot(*(xy - xy[starts[-1]]).T))
    centres = xy[starts]
    for _ in range(_ROUNDS):
        _, label = np.unique(KDTree(centres).query(xy)[1], return_inverse=True)
        centres = np.column_stack([np.bincount(label, axis) / np.bincount(label) for axis in xy.T])
    centres = centres[np.lexsort((centres[:, 0], -centres[:, 1]))]
    used, label = np.unique(KDTree(centres).query(xy)[1], return_inverse=True)
    return centres[used], label
