"""One pass of tree contraction, dropping improbable rows and counting what it drops.

A cluster's table has a row for each way in which its open links can partition its boundary. A row
holds a block number for each boundary node (blocks are numbered as they first appear), the number
of blocks, a bit for each block that holds a terminal, and a weight. One terminal, the root, stays
on the boundary to the end, so a marked block that leaves the boundary is a failure.

Weights are conditional on the cluster not having failed for certain: with the cluster's dropped
share they sum to 1. The chance of getting that far is kept as a logarithm, so nothing underflows
and a rare failure keeps its digits.
"""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from roadrel.arrays import Bools, Bytes, Floats, Int32s, Ints
from roadrel.connectivity.graph import Graph
from roadrel.connectivity.plan import Plan
from roadrel.jit import compiled

# Blocks, block counts, marks and weights. Rows are sorted by falling weight.
Table: TypeAlias = tuple[Bytes, Bytes, Ints, Floats]

# The marks of a row fill one word. A row with more blocks is dropped, and counted.
_MOST_BLOCKS = 62
_MOST_TABLE_BYTES = 250_000_000
_UNSEEN = 255
# A pair of rows costs about as much as this many more boundary nodes.
_PAIR_OVERHEAD = 12


@dataclass(frozen=True)
class Pass:
    """R lies between `kept` and `kept + dropped` (which is 1) times `exp(log_upper)`."""

    finished: bool
    log_upper: float
    kept: float
    dropped: float
    work: float


def contract(graph: Graph, plan: Plan, threshold: float, budget: float) -> Pass:
    """Skip each pair of rows that weighs less than `threshold`; give up past `budget` work."""
    terminals = np.flatnonzero(graph.terminal)
    root = int(terminals[np.argmax(plan.last_join[terminals])])
    arrays = (graph.u, graph.v, graph.r, graph.terminal)
    return Pass(*_contract(*arrays, root, plan.joins, float(threshold), float(budget)))


@compiled
def _contract(
    u: Ints,
    v: Ints,
    r: Floats,
    terminal: Bools,
    root: int,
    joins: Ints,
    threshold: float,
    budget: float,
) -> tuple[bool, float, float, float, float]:
    links = len(u)
    count = np.zeros(len(terminal), np.int64)
    count[root] = 1
    tables, boundaries = [], []
    for link in range(links):
        ends = np.zeros(2, np.int64)
        ends[0], ends[1] = u[link], v[link]
        count[u[link]] += 1
        count[v[link]] += 1
        boundaries.append(ends)
        tables.append(_link_table(r[link], terminal[u[link]], terminal[v[link]]))
    spent = _new_table(0, 0)
    dropped = np.zeros(2 * links)
    log_upper, work, kept = 0.0, 0.0, 1.0
    for k in range(len(joins)):
        a, b = joins[k, 0], joins[k, 1]
        if len(tables[a][3]) > len(tables[b][3]):
            a, b = b, a
        reach, pairs, skipped = _reach(tables[a][3], tables[b][3], threshold)
        work += pairs * float(len(boundaries[a]) + len(boundaries[b]) + _PAIR_OVERHEAD)
        if work > budget:
            return False, 0.0, 0.0, 1.0, budget
        boundary, shared, stay_a, stay_b = _layout(boundaries[a], boundaries[b], count)
        table, failed, lost = _join(tables[a], tables[b], reach, shared, stay_a, stay_b)
        if failed < 0:
            return False, 0.0, 0.0, 1.0, work
        lost += skipped + dropped[a] + dropped[b] * (1 - dropped[a])
        weights = table[3]
        kept = 0.0
        for row in range(len(weights) - 1, -1, -1):
            kept += weights[row]
        alive = kept + lost
        if alive == 0:
            return True, -np.inf, 1.0, 0.0, work
        log_upper += math.log1p(-failed) if failed < 0.5 else math.log(alive)
        for row in range(len(weights)):
            weights[row] /= alive
        kept, dropped[links + k] = kept / alive, lost / alive
        tables[a] = tables[b] = spent
        tables.append(table)
        boundaries.append(boundary)
    return True, log_upper, kept, dropped[links + len(joins) - 1], work


@compiled
def _new_table(rows: int, width: int) -> Table:
    blocks = np.zeros((rows, width), np.uint8)
    return blocks, np.zeros(rows, np.uint8), np.zeros(rows, np.int64), np.zeros(rows)


@compiled
def _link_table(r: float, u_marked: bool, v_marked: bool) -> Table:
    rows = 1 if r == 1 else 2
    blocks, sizes, marks, weights = _new_table(rows, 2)
    up = 0 if r >= 0.5 else 1
    sizes[up], marks[up], weights[up] = 1, int(u_marked or v_marked), r
    if r < 1:
        down = 1 - up
        blocks[down, 1] = 1
        sizes[down], marks[down], weights[down] = 2, int(u_marked) + 2 * int(v_marked), 1 - r
    return blocks, sizes, marks, weights


@compiled
def _reach(a: Floats, b: Floats, threshold: float) -> tuple[Ints, float, float]:
    """How many rows of b each row of a meets, how many pairs that is, and the weight skipped."""
    reach = np.zeros(len(a), np.int64)
    end, tail, pairs, skipped = len(b), 0.0, 0.0, 0.0
    for row in range(len(a)):
        while end > 0 and a[row] * b[end - 1] < threshold:
            end -= 1
            tail += b[end]
        reach[row] = end
        pairs += end
        skipped += a[row] * tail
    return reach, pairs, skipped


@compiled
def _layout(a: Ints, b: Ints, count: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """The joined boundary, the positions that a and b share, and those of each that stay."""
    boundary = np.zeros(len(a) + len(b), np.int64)
    shared = np.zeros((len(b), 2), np.int64)
    stay_a, stay_b = np.zeros(len(a), np.int64), np.zeros(len(b), np.int64)
    n_shared = n_a = n_b = 0
    for j in range(len(b)):
        before = n_shared
        for i in range(len(a)):
            if a[i] == b[j]:
                shared[n_shared, 0], shared[n_shared, 1] = i, j
                n_shared += 1
                count[b[j]] -= 1
        if n_shared == before and count[b[j]] > 1:
            boundary[n_b], stay_b[n_b] = b[j], j
            n_b += 1
    for i in range(len(a)):
        if count[a[i]] > 1:
            boundary[n_b + n_a], stay_a[n_a] = a[i], i
            n_a += 1
    return boundary[: n_a + n_b], shared[:n_shared], stay_a[:n_a], stay_b[:n_b]


@compiled
def _join(
    a: Table, b: Table, reach: Ints, shared: Ints, stay_a: Ints, stay_b: Ints
) -> tuple[Table, float, float]:
    """The joined table, the weight that failed (-1 where memory would run out), the weight lost."""
    width = len(stay_a) + len(stay_b)
    rows, failed, lost = 0, 0.0, 0.0
    out = _new_table(rows, width)
    hashes, slots = np.zeros(0, np.int64), np.zeros(1, np.int32)
    scratch = np.zeros((2, 2 * _MOST_BLOCKS), np.uint8)
    for i in range(len(reach)):
        if rows + reach[i] >= len(hashes):
            room = 2 * (rows + reach[i]) + 1
            if room * (width + 40) > 2 * _MOST_TABLE_BYTES:
                return out, -1.0, 0.0
            out = _take(out, np.arange(rows), room)
            hashes, slots = _rehash(hashes, rows, room)
        rows, row_failed, row_lost = _join_row(
            a, i, b, reach[i], shared, stay_a, stay_b, out, rows, hashes, slots, scratch
        )
        failed += row_failed
        lost += row_lost
    return _take(out, _falling(out[3], rows), rows), failed, lost


@compiled
def _join_row(
    a: Table,
    i: int,
    b: Table,
    reach: int,
    shared: Ints,
    stay_a: Ints,
    stay_b: Ints,
    out: Table,
    rows: int,
    hashes: Ints,
    slots: Int32s,
    scratch: Bytes,
) -> tuple[int, float, float]:
    """Add row i of a, joined with the first `reach` rows of b, to the hashed table `out`."""
    blocks_a, blocks_b, blocks = a[0], b[0], out[0]
    sizes_b, marks_b, weights_b = b[1], b[2], b[3]
    sizes, marks, weights = out[1], out[2], out[3]
    size_a, marks_a, weight_a = np.int64(a[1][i]), a[2][i], a[3][i]
    parent, renamed = scratch[0], scratch[1]
    n_b, width, mask = len(stay_b), blocks.shape[1], len(slots) - 1
    failed = lost = 0.0
    for j in range(reach):
        weight = weight_a * weights_b[j]
        # The blocks of b follow those of a. A parent is never a higher block.
        total = size_a + sizes_b[j]
        for block in range(total):
            parent[block], renamed[block] = block, _UNSEEN
        for k in range(len(shared)):
            x = parent[blocks_a[i, shared[k, 0]]]
            y = parent[size_a + blocks_b[j, shared[k, 1]]]
            while parent[x] != x:
                x = parent[x]
            while parent[y] != y:
                y = parent[y]
            parent[max(x, y)] = min(x, y)
        for block in range(total):
            parent[block] = parent[parent[block]]
        # The candidate is written into the first free row, and stays there only if it is new.
        size, code = 0, 0
        for k in range(width):
            if k < n_b:
                x = parent[size_a + blocks_b[j, stay_b[k]]]
            else:
                x = parent[blocks_a[i, stay_a[k - n_b]]]
            if renamed[x] == _UNSEEN:
                renamed[x] = size
                size += 1
            blocks[rows, k] = renamed[x]
            code = code * 131 + renamed[x]
        mark, closed = 0, False
        for block in range(total):
            bits = marks_a >> block if block < size_a else marks_b[j] >> (block - size_a)
            if bits & 1:
                closed |= renamed[parent[block]] == _UNSEEN
                mark |= 1 << (renamed[parent[block]] & 63)
        if closed:
            failed += weight
            continue
        if size > _MOST_BLOCKS:
            lost += weight
            continue
        code = (code * 0x2545F4914F6CDD1D) ^ mark
        code = (code ^ (code >> 29)) * 0x5851F42D4C957F2D
        slot = (code >> 32) & mask
        while True:
            row = slots[slot] - 1
            if row < 0:
                slots[slot], hashes[rows] = rows + 1, code
                sizes[rows], marks[rows], weights[rows] = size, mark, weight
                rows += 1
                break
            if hashes[row] == code and marks[row] == mark:
                differs = 0
                for k in range(width):
                    differs |= blocks[row, k] ^ blocks[rows, k]
                if differs == 0:
                    weights[row] += weight
                    break
            slot = (slot + 1) & mask
    return rows, failed, lost


@compiled
def _rehash(hashes: Ints, rows: int, room: int) -> tuple[Ints, Int32s]:
    size = 4
    while size < 1.5 * room:
        size *= 2
    grown, slots = np.zeros(room, np.int64), np.zeros(size, np.int32)
    for row in range(rows):
        grown[row] = hashes[row]
        slot = (hashes[row] >> 32) & (size - 1)
        while slots[slot]:
            slot = (slot + 1) & (size - 1)
        slots[slot] = row + 1
    return grown, slots


@compiled
def _falling(weights: Floats, rows: int) -> Ints:
    keys = np.zeros(rows)
    for row in range(rows):
        keys[row] = -weights[row]
    return np.argsort(keys, kind="mergesort")


@compiled
def _take(table: Table, order: Ints, room: int) -> Table:
    blocks, sizes, marks, weights = _new_table(room, table[0].shape[1])
    for row in range(len(order)):
        old = order[row]
        for k in range(blocks.shape[1]):
            blocks[row, k] = table[0][old, k]
        sizes[row], marks[row], weights[row] = table[1][old], table[2][old], table[3][old]
    return blocks, sizes, marks, weights
