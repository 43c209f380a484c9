"""A map of each result."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from roadrel.hazards.congestion import CONGESTION
from roadrel.report.atlas import (
    BLUE,
    FAMILY_COLOURS,
    GREEN,
    ORANGE,
    PINK,
    RED,
    SKY,
    Atlas,
    Entries,
    line_key,
    ranges,
    risk_classes,
)
from roadrel.report.canvas import map_style
from roadrel.report.charts import draw_gain_curves, draw_performance, draw_regulation
from roadrel.report.connectivity_maps import draw_importance, draw_isolation, draw_subregions
from roadrel.report.dependence_charts import draw_common_causes, draw_methods
from roadrel.report.plan_maps import draw_plan
from roadrel.report.results import Results
from roadrel.report.wording import FAMILY_NAMES, percent, shortened

_CLASS_STYLES = {
    "Motorway, trunk": (("motorway", "trunk"), RED, 2.0),
    "Primary": (("primary",), ORANGE, 1.5),
    "Secondary": (("secondary",), GREEN, 1.1),
    "Tertiary": (("tertiary",), "0.4", 0.7),
    "Minor and access roads": (("unclassified", "residential", "service", "track"), SKY, 0.6),
}
_LOAD_BREAKS = (0.5, 0.8, 1.0, 1.5)
_JAM_BREAKS = (0.01, 0.1, 0.5, 0.9)
_LOAD_COLOURS = ("#92b8d4", BLUE, ORANGE, RED, "#5c0a2e")


def draw_maps(results: Results, name: str, credit: str, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    atlas = Atlas(results, name, credit)
    with map_style():
        _network(atlas, folder / "network.png")
        _link_reliability(atlas, folder / "link_reliability.png")
        _congestion(atlas, folder / "congestion.png")
        for level in results.levels:
            _volumes(atlas, level, folder / f"volumes_{level}.png")
        for family in results.sections["family"].unique():
            _sections(atlas, family, folder / f"sections_{family}.png")
        _critical_sections(atlas, folder / "critical_sections.png")
        for terminals in ("junctions", "places"):
            draw_subregions(atlas, terminals, folder / f"subregions_{terminals}.png")
        draw_isolation(atlas, folder / "isolation.png")
        for objective in results.shown_objectives().itertuples():
            draw_importance(atlas, objective, folder / f"{objective.map}.png")
        draw_performance(atlas, folder / "performance.png")
        for rule in {"budget", "fair"} & set(results.plan_summary["rule"]):
            draw_plan(atlas, rule, folder / f"plan_{rule}.png")
        for number, other in enumerate(results.others(), start=1):
            draw_isolation(replace(atlas, results=other), folder / f"isolation_{number}.png")
        draw_methods(atlas, folder / "od_reliability.png")
        draw_common_causes(atlas, folder / "common_causes.png")
        draw_gain_curves(atlas, folder / "plan_curves.png")
        draw_regulation(atlas, folder / "regulation.png")


def _network(atlas: Atlas, path: Path) -> None:
    links, places = atlas.results.links, atlas.results.places
    size = f"{len(links):,} links, {links['length_m'].sum() / 1000:,.0f} km, {len(places):,} places"
    canvas = atlas.canvas("the study network", size)
    entries: Entries = []
    for label, (classes, colour, width) in _CLASS_STYLES.items():
        if len(own := links[links["road_class"].isin(classes)]):
            canvas.lines(own, colour, width, zorder=1 + width)
            entries.append((line_key(colour, width + 0.5), label))
    largest = min(120, 4000 / len(places))
    area = 2 + largest * places["population"] / max(places["population"].max(), 1)
    x, y = canvas.centres(places).T
    dots = canvas.axes.scatter(x, y, s=area, c="0.15", alpha=0.7, linewidths=0, zorder=4)
    hub_key = atlas.mark_hubs(canvas)
    atlas.name_places(canvas)
    canvas.save(path, "Roads", [*entries, (dots, "Place, by population"), hub_key])


def _link_reliability(atlas: Atlas, path: Path) -> None:
    table = atlas.results.link_reliability
    links = atlas.results.links.merge(table[table["scenario"] == atlas.results.scenario])
    links = links.sort_values("reliability", ascending=False)
    canvas = atlas.canvas("link reliability", "A longer link fails more often.", by_scenario=True)
    colours, classes = risk_classes(1 - links["reliability"].to_numpy(), lightest=0.25)
    canvas.lines(links, colours, 1.2)
    atlas.name_places(canvas)
    canvas.save(path, "Chance that the link fails", [(line_key(c), text) for c, text in classes])


def _congestion(atlas: Atlas, path: Path) -> None:
    table = atlas.results.link_reliability
    links = atlas.results.links.merge(table[table["scenario"] == CONGESTION])
    links = links.sort_values("reliability", ascending=False)
    canvas = atlas.canvas(
        "congestion", "How often a link's busier direction goes over its capacity."
    )
    rank = np.searchsorted(_JAM_BREAKS, 1 - links["reliability"])
    canvas.lines(links, [_LOAD_COLOURS[i] for i in rank], 0.6 + 0.4 * rank)
    atlas.name_places(canvas)
    texts = ranges([f"{value:.0%}" for value in _JAM_BREAKS])
    canvas.save(
        path,
        "Share of days",
        [(line_key(c), text) for c, text in zip(_LOAD_COLOURS, texts, strict=True)],
    )


def _volumes(atlas: Atlas, level: float, path: Path) -> None:
    table = atlas.results.link_volumes.assign(volume=lambda t: t["volume_uv"] + t["volume_vu"])
    links = atlas.results.links.merge(table[table["demand_level"] == level]).sort_values(
        "volume_capacity_ratio"
    )
    canvas = atlas.canvas(
        f"traffic at demand level {level:g}",
        "User equilibrium in the peak hour, with every link open.",
    )
    busiest, used = max(table["volume"].max(), 1), links[links["volume"] > 0]
    canvas.lines(links[links["volume"] <= 0], "0.8", 0.5)
    colours = [
        _LOAD_COLOURS[i] for i in np.searchsorted(_LOAD_BREAKS, used["volume_capacity_ratio"])
    ]
    canvas.lines(used, colours, 0.6 + 5 * used["volume"] / busiest)
    atlas.name_places(canvas)
    texts = ranges([f"{value:g}" for value in _LOAD_BREAKS])
    entries: Entries = [(line_key(c), text) for c, text in zip(_LOAD_COLOURS, texts, strict=True)]
    top = round(busiest, -math.floor(math.log10(busiest)))
    entries += [
        (line_key("0.4", 0.6 + 5 * v / busiest), f"{v:,.0f} vehicles an hour")
        for v in (top, top / 5)
    ]
    canvas.save(
        path,
        "Volume over capacity, busier direction",
        [*entries, (line_key("0.8", 1), "No traffic")],
    )


def _sections(atlas: Atlas, family: str, path: Path) -> None:
    sections = atlas.results.sections[atlas.results.sections["family"] == family]
    title = f"{FAMILY_NAMES[family].lower()} sections"
    canvas = atlas.canvas(
        title,
        f"{len(sections):,} sections."
        + " Each cuts its piece of the network in two." * (family != "custom"),
    )
    canvas.lines(atlas.results.links, "0.65", 0.7)
    canvas.lines(sections, FAMILY_COLOURS[family], 0.8, alpha=0.7)
    atlas.name_places(canvas, most=12)
    canvas.save(
        path, "", [(line_key(FAMILY_COLOURS[family], 1), "Section"), (line_key("0.65", 1), "Road")]
    )


def _critical_sections(atlas: Atlas, path: Path) -> None:
    level, links = atlas.results.levels[-1], atlas.results.links
    worst = atlas.results.critical_sections(level, 6)
    canvas = atlas.canvas(
        "the most critical sections",
        f"At demand level {level:g}, by share of trips × chance of giving way.",
        by_scenario=True,
    )
    canvas.lines(links, "0.72", 0.7)
    entries: Entries = []
    for rank, colour in zip(range(len(worst)), (RED, BLUE, GREEN, PINK, ORANGE, SKY), strict=False):
        section, row = worst.iloc[[rank]], worst.iloc[rank]
        crossed = links["link_id"].isin(list(map(int, row["link_ids"].split())))
        canvas.lines(links[crossed], colour, 2.6, zorder=4 - rank / 10)
        canvas.lines(section, colour, 1.4, zorder=5 - rank / 10, linestyles=(0, (3, 2)))
        canvas.badge(canvas.project(section)[0], str(rank + 1), colour, [0, 1, 0.5, 0.25])
        holds = f"holds {percent(row['probability'])}" if row["probability"] else "over capacity"
        facts = f"{holds}; {percent(row['importance_trips'])} of trips"
        entries.append((line_key(colour), f"{rank + 1}. {shortened(row['label'], 34)}\n{facts}"))
    atlas.name_places(canvas, most=15)
    title = (
        "Section (dashed) and the links it cuts" if entries else "No section puts a trip at risk"
    )
    canvas.save(path, title, [*entries, (line_key("0.72", 1), "Other roads")])
