"""A study's objectives: their values, each place's isolation and each link's importance."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from roadrel.arrays import Floats, Ints
from roadrel.connectivity.answers import Answer
from roadrel.connectivity.engine import isolate, solve
from roadrel.connectivity.graph import Graph, glue_pieces
from roadrel.connectivity.tighten import Effort
from roadrel.errors import TooLargeError, raise_problems
from roadrel.io.text import plain
from roadrel.notes import Notes, some_of

ACCESS = "access"


@dataclass(frozen=True)
class Objective:
    """The `terminals` (node ids) stay joined over `link_ids`: within each piece, if `by_piece`.
    For `access` they are the hubs."""

    key: str
    name: str
    terminals: Ints
    link_ids: Ints
    by_piece: bool = True


def choose_objectives(
    links: pd.DataFrame,
    places: pd.DataFrame,
    hubs: pd.DataFrame,
    outlines: pd.DataFrame,
    members: pd.DataFrame,
    subregions: Sequence[str],
    pairs: Sequence[Sequence[str]],
) -> list[Objective]:
    """`access`, `places`, and the subregions and pairs of places that are given by id or name."""
    every_link, problems = links["link_id"].to_numpy(), list[str]()
    objectives = [
        Objective(
            ACCESS, "Share of people who reach a hub", hubs["node_id"].to_numpy(), every_link
        ),
        Objective("places", "All places stay joined", places["node_id"].to_numpy(), every_link),
    ]
    for given in subregions:
        if (
            row := _find(outlines, "subregion", given, "objectives.subregions", problems)
        ) is not None:
            own = members[members["subregion_id"] == row["subregion_id"]]
            terminals, usable = (
                own.loc[own["kind"] == kind, "member_id"].to_numpy()
                for kind in ("junctions", "links")
            )
            objectives.append(
                Objective(
                    f"subregion:{row['subregion_id']}",
                    f"{row['label']} holds together",
                    terminals,
                    usable,
                )
            )
    for pair in pairs:
        a, b = (_find(places, "place", given, "objectives.pairs", problems) for given in pair)
        if a is not None and b is not None:
            key, name = (
                f"pair:{a['place_id']}:{b['place_id']}",
                f"{a['label']} and {b['label']} stay joined",
            )
            objectives.append(
                Objective(
                    key, name, np.array([a["node_id"], b["node_id"]]), every_link, by_piece=False
                )
            )
    raise_problems(problems)
    return list({objective.key: objective for objective in objectives}.values())


def _find(
    table: pd.DataFrame, kind: str, given: str, key: str, problems: list[str]
) -> pd.Series | None:
    ids, names = table[f"{kind}_id"], table["name"]
    table = table.assign(label=names.where(names != "", f"{kind.capitalize()} " + ids))
    for column in (ids, names):
        found = table[column.map(lambda text: plain(text).casefold()) == plain(given).casefold()]
        if len(found) == 1:
            return found.iloc[0]
        if len(found):
            problems.append(
                f"{key}: {len(found)} {kind}s are named '{given}'. Give one of their ids: "
                f"{some_of(found[f'{kind}_id'])}."
            )
            return None
    known = names.where(names != "", ids).tolist()
    near = difflib.get_close_matches(given, known, n=1)
    remedy = f"Did you mean '{near[0]}'?" if near else f"The {kind}s are: {some_of(known)}."
    problems.append(f"{key}: no {kind} has the id or name '{given}'. {remedy}")
    return None


def solve_objective(
    objective: Objective, links: pd.DataFrame, r: Floats, places: pd.DataFrame, effort: Effort
) -> Answer:
    """The objective's value and every link's importance, at the reliabilities `r` of `links`."""
    u, v = (links[end].to_numpy(np.int64, copy=True) for end in "uv")
    node = np.arange(max(u.max(), v.max()) + 1)
    # As a loop, a link that the objective may not use joins nothing and keeps its row.
    v = np.where(links["link_id"].isin(objective.link_ids), v, u)
    graph = Graph(u, v, np.array(r, dtype=float), np.isin(node, objective.terminals))
    if objective.key == ACCESS:
        people = np.bincount(places["node_id"], places["population"], len(node)).astype(float)
        return isolate(
            graph, people, np.isin(node, places["node_id"]), importance=True, effort=effort
        )
    return solve(
        glue_pieces(graph)[0] if objective.by_piece else graph, importance=True, effort=effort
    )


def solve_objectives(
    objectives: Sequence[Objective],
    links: pd.DataFrame,
    places: pd.DataFrame,
    reliability: pd.DataFrame,
    notes: Notes,
    effort: Effort,
) -> dict[str, pd.DataFrame]:
    """The tables `objectives`, `isolation` and `link_importance`, for every scenario."""
    values, isolation, importance = [], [], []
    for scenario, given in reliability.groupby("scenario", sort=False):
        r = given.set_index("link_id").loc[links["link_id"], "reliability"].to_numpy()
        for objective in objectives:
            try:
                answer = solve_objective(objective, links, r, places, effort)
            except TooLargeError as error:
                raise TooLargeError(
                    f"{objective.name}: {error} Set objectives.tolerance."
                ) from error
            assert answer.ri is not None
            keys, method = {"scenario": scenario, "objective": objective.key}, answer.chance.method
            bounds = {"ri_lower": answer.ri.lower, "ri_upper": answer.ri.upper}
            importance.append(
                pd.DataFrame(keys | {"link_id": links["link_id"]} | answer.indices(r) | bounds)
            )
            row = keys | {"name": objective.name} | vars(answer.chance)
            if answer.cut_off is not None:
                at = places["node_id"].to_numpy()
                value, lower, upper = (x[at] for x in vars(answer.cut_off).values())
                proven = np.where(lower == upper, "exact", "bounded")
                columns = {
                    "scenario": scenario,
                    "place_id": places["place_id"],
                    "probability": value,
                    "lower": lower,
                    "upper": upper,
                }
                columns |= {
                    "method": method if method == "sampled" else proven,
                    "people_cut_off": value * places["population"],
                }
                isolation.append(pd.DataFrame(columns))
                row["people_cut_off"] = isolation[-1]["people_cut_off"].sum()
                _note_hubless(places[lower == 1], scenario, notes)
            values.append(row)
            _note_answer(answer, f"'{objective.name}' ({scenario})", notes)
    return {
        "objectives": pd.DataFrame(values),
        "isolation": pd.concat(isolation, ignore_index=True),
        "link_importance": pd.concat(importance, ignore_index=True),
    }


def _note_hubless(places: pd.DataFrame, scenario: str, notes: Notes) -> None:
    if len(places):
        names = some_of(places["name"].where(places["name"] != "", places["place_id"]))
        notes.warnings.append(
            f"No open road leads to a hub from {names} ({scenario}). Their "
            f"{places['population'].sum():,.0f} people count as cut off for certain (hubs.source)."
        )


def _note_answer(answer: Answer, what: str, notes: Notes) -> None:
    if not answer.tight:
        notes.warnings.append(
            f"The budget of work ran out for {what}: {answer.caveat()} (objectives.tolerance)."
        )
    if answer.chance.log_reliability == -np.inf:
        notes.warnings.append(f"The chance of {what} is 0, so its CI and CIW are left empty.")
