"""Which links of two networks are the same road.

Link ids are numbered anew, and a new junction divides a link without changing the road. So links
are matched in groups: by where they lie, with more leeway where they share a source id.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from roadrel.arrays import Floats, Geometries, Ints
from roadrel.network.graphs import pieces_of

Group = tuple[list[int], list[int]]

_STEP_M, _FEWEST_POINTS, _MOST_POINTS = 15, 4, 100
# How far from a link a point of the same road may lie, and the least cosine of their angle.
_NEAR_M, _PARALLEL = 12, 0.85
_SAME_ID_M, _SAME_ID_PARALLEL = 40, 0.5


def match_links(old: gpd.GeoDataFrame, new: gpd.GeoDataFrame) -> list[Group]:
    """Row numbers in each network, whose lines are in metres. Every link is in one group."""
    lines = [links.geometry.to_numpy() for links in (old, new)]
    ids = [links["source_ids"].tolist() for links in (old, new)]
    shapes = [shapely.to_wkb(shapely.normalize(own)) for own in lines]
    left, pairs = [np.arange(len(own)) for own in lines], list[tuple[int, int]]()

    def take(found: list[tuple[int, int]]) -> None:
        pairs.extend(found)
        for side in (0, 1):
            left[side] = np.setdiff1d(left[side], [pair[side] for pair in found])

    take(list(_equal(left, [list(zip(shapes[side], ids[side], strict=True)) for side in (0, 1)])))
    take(list(_equal(left, [list(own) for own in shapes])))
    sets = [[set(text.split()) for text in own] for own in ids]
    take(
        [
            *_lying_along(lines, sets, left),
            *(pair[::-1] for pair in _lying_along(lines[::-1], sets[::-1], left[::-1])),
        ]
    )
    take(list(_realigned(lines, sets, left)))
    one, other = np.array(pairs, np.int64).reshape(-1, 2).T
    groups: dict[int, Group] = defaultdict(lambda: ([], []))
    for row, piece in enumerate(pieces_of(len(old) + len(new), one, other + len(old)).tolist()):
        groups[piece][row >= len(old)].append(row - len(old) * (row >= len(old)))
    return list(groups.values())


def _equal(left: list[Ints], keys: Sequence[Sequence[Hashable]]) -> Iterator[tuple[int, int]]:
    waiting = defaultdict(list)
    for row in left[0].tolist():
        waiting[keys[0][row]].append(row)
    for row in left[1].tolist():
        if waiting[keys[1][row]]:
            yield waiting[keys[1][row]].pop(0), row


def _lying_along(
    lines: list[Geometries], ids: list[list[set[str]]], left: list[Ints]
) -> list[tuple[int, int]]:
    """Each link of the first network, with the other's that at least half of it follows."""
    own, others = lines[0][left[0]], lines[1][left[1]]
    length = shapely.length(own)
    count = np.clip(length // _STEP_M, _FEWEST_POINTS, _MOST_POINTS).astype(np.int64)
    owner = np.repeat(np.arange(len(own)), count)
    along = (np.arange(len(owner)) - (np.cumsum(count) - count)[owner] + 0.5) * (length / count)[
        owner
    ]
    points = shapely.line_interpolate_point(own[owner], along)
    point, other = shapely.STRtree(others).query(points, "dwithin", _SAME_ID_M)
    there = shapely.line_locate_point(others[other], points[point])
    near = pd.DataFrame(
        {
            "point": point,
            "own": left[0][owner[point]],
            "other": left[1][other],
            "share": 1 / count[owner[point]],
        }
    )
    same_id = np.array(
        [
            not ids[0][a].isdisjoint(ids[1][b])
            for a, b in zip(near["own"], near["other"], strict=True)
        ],
        bool,
    )
    away = shapely.distance(points[point], others[other])
    cosine = np.abs(
        (_heading(own[owner], along)[point] * _heading(others[other], there)).sum(axis=1)
    )
    # A point beyond a link's end does not lie along it.
    beside = (there > 0) & (there < shapely.length(others[other]) - 1e-6)
    fits = beside & np.where(
        same_id, cosine > _SAME_ID_PARALLEL, (away < _NEAR_M) & (cosine > _PARALLEL)
    )
    best = (
        near.assign(cost=away + _NEAR_M * ~same_id)[fits]
        .sort_values("cost", kind="stable")
        .drop_duplicates("point")
    )
    shares = best.groupby(["own", "other"])["share"].sum()
    return shares.index[shares > 0.499].tolist()


def _heading(lines: Geometries, along: Floats) -> Floats:
    ahead, behind = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines, np.maximum(along + step, 0)))
        for step in (8, -8)
    )
    return (ahead - behind) / np.maximum(np.hypot(*(ahead - behind).T), 1e-9)[:, None]


def _realigned(
    lines: list[Geometries], ids: list[list[set[str]]], left: list[Ints]
) -> Iterator[tuple[int, int]]:
    """Links with a common source id and the same ends, however far apart they run between them."""
    ends = [
        shapely.multipoints(
            np.column_stack([shapely.get_point(lines[side][left[side]], at) for at in (0, -1)])
        )
        for side in (0, 1)
    ]
    for one, other in shapely.STRtree(ends[1]).query(ends[0], "dwithin", _SAME_ID_M).T:
        pair = int(left[0][one]), int(left[1][other])
        if (
            ids[0][pair[0]] & ids[1][pair[1]]
            and ends[0][one].hausdorff_distance(ends[1][other]) < _SAME_ID_M
        ):
            yield pair
