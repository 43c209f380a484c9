"""Runs of stretches from one junction to the next."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from roadrel.network.roads import Stretch

Chain = list[Stretch]


def find_chains(stretches: Sequence[Stretch], keep: Collection[int]) -> list[Chain]:
    """Join stretches end to end at every node where just two meet, except those in `keep`.

    A chain also ends where going on would close it in both directions.
    """
    at = defaultdict(list)
    for stretch in stretches:
        at[stretch.u].append(stretch)
        at[stretch.v].append(stretch)
    junctions = {node for node, meeting in at.items() if len(meeting) != 2 or node in keep}
    # Nodes are taken from the end, so those of rings with no junction come last.
    starts = sorted(at, key=lambda node: (node in junctions, -node))
    chains, taken = [], set()
    while starts:
        start = starts.pop()
        for stretch in at[start]:
            chain: Chain = []
            node, along, against = start, True, True
            while stretch not in taken:
                step = stretch if stretch.u == node else stretch.reversed()
                along &= step.traits.capacity[0] > 0
                against &= step.traits.capacity[1] > 0
                if not (along or against):
                    starts.append(node)
                    break
                taken.add(stretch)
                chain.append(step)
                node = step.v
                if node in junctions:
                    break
                stretch = at[node][at[node][0] is stretch]
            if chain:
                chains.append(chain)
    return chains


def reversed_chain(chain: Chain) -> Chain:
    return [stretch.reversed() for stretch in reversed(chain)]


def chain_capacity(chain: Chain, direction: int) -> int:
    return min(stretch.traits.capacity[direction] for stretch in chain)
