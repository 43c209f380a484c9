"""The probability that each subregion holds together."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pandas as pd

from roadrel.connectivity.engine import is_tight, solve
from roadrel.connectivity.graph import Graph, glue_pieces
from roadrel.errors import TooLargeError
from roadrel.notes import Notes, some_of

TERMINALS = ("junctions", "places")


def solve_subregions(
    subregions: pd.DataFrame,
    members: pd.DataFrame,
    links: pd.DataFrame,
    reliability: pd.DataFrame,
    notes: Notes,
    *,
    method: str,
    tolerance: float,
    threads: int,
    on_progress: Callable[[int, int], None],
) -> pd.DataFrame:
    """A row for each scenario, subregion and kind of terminal.

    Where the terminals lie in several pieces, the value is that of every piece holding together.
    """
    member_ids = {
        key: ids.to_numpy() for key, ids in members.groupby(["subregion_id", "kind"])["member_id"]
    }
    rated = links[["link_id", "u", "v"]].merge(reliability)
    nodes, nothing = int(links[["u", "v"]].max().max()) + 1, np.zeros(0, np.int64)

    def solve_one(case: tuple[str, str, str, str]) -> tuple[dict[str, Any], bool]:
        scenario, subregion_id, name, kind = case
        usable = rated["link_id"].isin(member_ids.get((subregion_id, "links"), nothing))
        own = rated[(rated["scenario"] == scenario) & usable]
        terminal = np.zeros(nodes, bool)
        terminal[member_ids.get((subregion_id, kind), nothing)] = True
        u, v, r = (own[column].to_numpy() for column in ("u", "v", "reliability"))
        graph, pieces = glue_pieces(Graph(u, v, r, terminal))
        try:
            result = solve(graph, method=method, tolerance=tolerance)
        except TooLargeError as error:
            raise TooLargeError(
                f"Subregion '{name or subregion_id}': {error} Set subregions.method and "
                "subregions.tolerance, or make it smaller with a lower subregions.detour_km."
            ) from error
        row = {
            "scenario": scenario,
            "subregion_id": subregion_id,
            "name": name,
            "terminals": kind,
            "pieces": pieces,
            "reliability": result.reliability,
            "lower": result.lower,
            "upper": result.upper,
            "method": result.method,
            "unreliability": result.unreliability,
            "terminal_count": int(terminal.sum()),
        }
        return row, is_tight(result, tolerance)

    cases = [
        (scenario, subregion_id, name, kind)
        for scenario in reliability["scenario"].unique()
        for subregion_id, name in zip(subregions["subregion_id"], subregions["name"], strict=True)
        for kind in TERMINALS
    ]
    rows, loose = [], []
    with ThreadPoolExecutor(threads) as pool:
        for row, tight in pool.map(solve_one, cases):
            rows.append(row)
            if not tight:
                loose.append(f"{row['name'] or row['subregion_id']} ({row['terminals']})")
            on_progress(len(rows), len(cases))
    if loose:
        notes.warnings.append(
            f"The budget of work ran out for {some_of(loose)}. Their bounds hold but are wider "
            "than subregions.tolerance: rely on lower and upper alone."
        )
    return pd.DataFrame(rows)
