"""What a choice of offers is worth to a goal."""

from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np

from roadrel.arrays import Floats
from roadrel.connectivity.answers import Answer, Chance
from roadrel.connectivity.goal import Goal
from roadrel.connectivity.tighten import Effort
from roadrel.planning.offers import Chosen, Offers

NOTHING: Chosen = frozenset()
_KEPT_NUMBERS = 5e6
# Up to this many links times projects of several links, each project is solved in every state.
_THOROUGH = 2000


def gain_between(before: Chance, after: Chance) -> float:
    """The rise in reliability, from whichever side keeps its digits."""
    if before.unreliability < 0.5:
        return before.unreliability - after.unreliability
    return after.reliability - before.reliability


class Appraiser:
    """Solves each choice once. An answer depends on the choice alone, so threads may share it."""

    def __init__(
        self, goal: Goal, offers: Offers, effort: Effort, say: Callable[[str], object]
    ) -> None:
        self.offers, self.loose = offers, set[str]()
        self._goal, self._effort, self._say = goal, effort, say
        size = len(offers.start) + len(goal.graph.terminal)
        self.answer = lru_cache(int(_KEPT_NUMBERS / size) + 8)(self._solve)
        self.thorough = offers.several_links.sum() * len(offers.start) <= _THOROUGH
        start = self.answer(NOTHING).chance
        self.negligible = max(
            1e-9 * min(start.reliability, start.unreliability), 1e-15 * start.reliability
        )

    def _solve(self, chosen: Chosen) -> Answer:
        r, certain = self.offers.reliabilities(chosen), self.offers.start == 1
        answer = self._goal.solve(r, self._effort, certain=certain)
        if not answer.tight:
            self.loose.add(answer.caveat())
        return answer

    def slopes(self, chosen: Chosen) -> Floats:
        ri = self.answer(chosen).ri
        assert ri is not None
        return ri.value

    def gain(self, before: Chosen, after: Chosen) -> float:
        return gain_between(self.answer(before).chance, self.answer(after).chance)

    def worth(self, base: Chosen, near: Chosen) -> Floats:
        """What each offer adds to `base`, judged by the importance of links in the state `near`.

        R is linear in each link, so with `near` as the base this is exact for an offer on one link.
        """
        worth, offers = self._first_order(base, near), self.offers
        if not self.thorough:
            return worth + self._teamwork * ~offers.flags(near)
        for offer in np.flatnonzero(offers.several_links & ~offers.flags(base)).tolist():
            worth[offer] = self.gain(near - {offer}, near | {offer})
        return worth

    def _first_order(self, base: Chosen, near: Chosen) -> Floats:
        offers = self.offers
        parts = self.slopes(near)[offers.link] * offers.rises(base)
        return np.bincount(offers.offer, parts, len(offers.cost)).astype(float)

    @cached_property
    def _teamwork(self) -> Floats:
        """What a project's links gain together, at the start, beyond the sum of their gains."""
        gains = np.zeros(len(self.offers.cost))
        several = np.flatnonzero(self.offers.several_links).tolist()
        for done, offer in enumerate(several):
            self._say(f"appraising project {done + 1:,} of {len(several):,}")
            gains[offer] = self.gain(NOTHING, frozenset([offer]))
        return np.maximum(gains - self._first_order(NOTHING, NOTHING), 0)
