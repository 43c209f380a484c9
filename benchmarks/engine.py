"""The reliability engine on road graphs."""

from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

import roadrel
from benchmarks.measure import Row, data_folder, measure
from roadrel.connectivity.engine import compile_kernels


def road_graph(name: str, terminals: str) -> tuple[pd.DataFrame, list[int] | None]:
    folder = data_folder() / "graphs"
    listed = [int(node) for node in (folder / f"{name}.terminals.txt").read_text().split()]
    return pd.read_csv(folder / f"{name}.csv"), None if terminals == "all" else listed


def ours(links: pd.DataFrame, terminals: Any) -> Callable[[], roadrel.Reliability]:
    compile_kernels()
    return lambda: roadrel.reliability(links, terminals)


def road_graphs() -> Iterator[Row]:
    """Road graphs at the default tolerance, after compilation."""
    for known in pd.read_csv(data_folder() / "graphs" / "reference.csv").itertuples():
        if known.graph.endswith("-main"):
            own = measure(ours, *road_graph(known.graph, known.terminals))
            overlaps = own.value.lower <= known.upper and known.lower <= own.value.upper
            yield {
                "graph": known.graph,
                "links": f"{known.links:,}",
                "terminals": known.terminals,
                "takes": str(own),
                "gap": f"{own.value.upper - own.value.lower:.0e}",
                "overlaps the reference": "yes" if overlaps else "NO",
            }


TABLES = (road_graphs,)
