"""A map of each result."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from shapely.plotting import patch_from_polygon

from roadrel.arrays import Floats
from roadrel.report.canvas import DPI, Canvas, map_style
from roadrel.report.results import SCENARIO, Results
from roadrel.report.wording import FAMILY_NAMES, percent, shortened

Entries = list[tuple[Artist, str]]

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_BLUE, _SKY, _GREEN, _ORANGE, _RED, _PINK = (
    "#0072b2",
    "#56b4e9",
    "#009e73",
    "#e69f00",
    "#d55e00",
    "#cc79a7",
)
_FAMILY_COLOURS = {"north_south": _BLUE, "east_west": _RED, "cordon": _GREEN, "all": "black"}
_CLASS_STYLES = {
    "Motorway, trunk": (("motorway", "trunk"), _RED, 2.0),
    "Primary": (("primary",), _ORANGE, 1.5),
    "Secondary": (("secondary",), _GREEN, 1.1),
    "Tertiary": (("tertiary",), "0.4", 0.7),
    "Minor and access roads": (("unclassified", "residential", "service", "track"), _SKY, 0.6),
}
_LOAD_BREAKS = (0.5, 0.8, 1.0, 1.5)
_LOAD_COLOURS = ("#92b8d4", _BLUE, _ORANGE, _RED, "#5c0a2e")


@dataclass(frozen=True)
class _Atlas:
    results: Results
    name: str
    credit: str

    def canvas(self, title: str, subtitle: str) -> Canvas:
        return Canvas(
            self.results.links, f"{shortened(self.name, 30)}: {title}", subtitle, self.credit
        )

    def name_places(self, canvas: Canvas, most: int = 25) -> None:
        """Label the largest places, spread over the map."""
        places = self.results.places
        places = places[(places["name"] != "") & (places["kind"] != "zone")]
        places = places.assign(city=places["kind"] == "city")
        places = places.sort_values(["city", "population"], ascending=False, kind="stable")
        points, apart = canvas.centres(places), 3 / math.sqrt(most) * canvas.metres_per_inch
        chosen: list[int] = []
        for index, point in enumerate(points):
            if all(math.dist(point, points[other]) > apart for other in chosen):
                chosen.append(index)
        names = [shortened(name, 22) for name in places["name"].iloc[chosen]]
        canvas.labels(points[chosen], names, most=2 * most)


def draw_maps(results: Results, name: str, credit: str, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    atlas = _Atlas(results, name, credit)
    with map_style():
        _network(atlas, folder / "network.png")
        _link_reliability(atlas, folder / "link_reliability.png")
        for level in results.levels:
            _volumes(atlas, level, folder / f"volumes_{level}.png")
        for family in results.sections["family"].unique():
            _sections(atlas, family, folder / f"sections_{family}.png")
        _critical_sections(atlas, folder / "critical_sections.png")
        for terminals in ("junctions", "places"):
            _subregions(atlas, terminals, folder / f"subregions_{terminals}.png")
        _performance(atlas, folder / "performance.png")


def _line(colour: object, width: float = 2.5) -> Line2D:
    return Line2D([], [], color=colour, linewidth=width)  # type: ignore[arg-type]


def _network(atlas: _Atlas, path: Path) -> None:
    links, places, hubs = atlas.results.links, atlas.results.places, atlas.results.hubs
    size = f"{len(links):,} links, {links['length_m'].sum() / 1000:,.0f} km, {len(places):,} places"
    canvas = atlas.canvas("the study network", size)
    entries: Entries = []
    for label, (classes, colour, width) in _CLASS_STYLES.items():
        if len(own := links[links["road_class"].isin(classes)]):
            canvas.lines(own, colour, width, zorder=1 + width)
            entries.append((_line(colour, width + 0.5), label))
    largest = min(120, 4000 / len(places))
    area = 2 + largest * places["population"] / max(places["population"].max(), 1)
    x, y = canvas.centres(places).T
    dots = canvas.axes.scatter(x, y, s=area, c="0.15", alpha=0.7, linewidths=0, zorder=4)
    x, y = canvas.centres(hubs).T
    crosses = canvas.axes.scatter(
        x,
        y,
        s=55,
        c=_PINK,
        marker="P",
        edgecolors="black",
        linewidths=0.5,
        zorder=5,
    )
    atlas.name_places(canvas)
    canvas.save(path, "Roads", [*entries, (dots, "Place, by population"), (crosses, "Hub")])


def _risk_classes(risk: Floats, lightest: float) -> tuple[Floats, list[tuple[Floats, str]]]:
    """Colours for chances of failure, in round steps that grow where the values spread."""
    real = risk[risk > 0]
    low, high = (np.quantile(real, 0.1), real.max()) if len(real) else (0.0, 1.0)
    if high < 10 * low or not low:
        ladder = list(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(0, high))[1:]
    else:
        steps = (1, 2, 5) if high < 100 * low else (1, 3)
        ladder = [step * 10.0**power for power in range(-10, 0) for step in steps]
    breaks = [value for value in ladder if low / 2 < value < high][-6:] or [high]
    colours = colormaps["YlOrRd"](np.linspace(lightest, 0.9, len(breaks) + 1))
    texts = _ranges(
        [f"{np.format_float_positional(100 * value, 10, trim='-')}%" for value in breaks]
    )
    return colours[np.searchsorted(breaks, risk)], list(zip(colours, texts, strict=True))


def _ranges(breaks: Sequence[str]) -> list[str]:
    return [
        f"up to {breaks[0]}",
        *(f"{a} to {b}" for a, b in pairwise(breaks)),
        f"over {breaks[-1]}",
    ]


def _link_reliability(atlas: _Atlas, path: Path) -> None:
    table = atlas.results.link_reliability
    links = atlas.results.links.merge(table[table["scenario"] == SCENARIO])
    links = links.sort_values("reliability", ascending=False)
    canvas = atlas.canvas(
        "link reliability", f"Scenario: {SCENARIO}. A longer link fails more often."
    )
    colours, classes = _risk_classes(1 - links["reliability"].to_numpy(), lightest=0.25)
    canvas.lines(links, colours, 1.2)
    atlas.name_places(canvas)
    canvas.save(path, "Chance that the link fails", [(_line(c), text) for c, text in classes])


def _volumes(atlas: _Atlas, level: float, path: Path) -> None:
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
    texts = _ranges([f"{value:g}" for value in _LOAD_BREAKS])
    entries: Entries = [(_line(c), text) for c, text in zip(_LOAD_COLOURS, texts, strict=True)]
    top = round(busiest, -math.floor(math.log10(busiest)))
    entries += [
        (_line("0.4", 0.6 + 5 * v / busiest), f"{v:,.0f} vehicles an hour") for v in (top, top / 5)
    ]
    canvas.save(
        path, "Volume over capacity, busier direction", [*entries, (_line("0.8", 1), "No traffic")]
    )


def _sections(atlas: _Atlas, family: str, path: Path) -> None:
    sections = atlas.results.sections[atlas.results.sections["family"] == family]
    title = f"{FAMILY_NAMES[family].lower()} sections"
    canvas = atlas.canvas(
        title, f"{len(sections):,} sections. Each cuts its piece of the network in two."
    )
    canvas.lines(atlas.results.links, "0.65", 0.7)
    canvas.lines(sections, _FAMILY_COLOURS[family], 0.8, alpha=0.7)
    atlas.name_places(canvas, most=12)
    canvas.save(
        path, "", [(_line(_FAMILY_COLOURS[family], 1), "Section"), (_line("0.65", 1), "Road")]
    )


def _critical_sections(atlas: _Atlas, path: Path) -> None:
    level, links = atlas.results.levels[-1], atlas.results.links
    worst = atlas.results.critical_sections(level, 6)
    canvas = atlas.canvas(
        "the most critical sections",
        f"At demand level {level:g}, by share of trips × chance of giving way.",
    )
    canvas.lines(links, "0.72", 0.7)
    entries: Entries = []
    for rank, colour in zip(
        range(len(worst)), (_RED, _BLUE, _GREEN, _PINK, _ORANGE, _SKY), strict=False
    ):
        section, row = worst.iloc[[rank]], worst.iloc[rank]
        crossed = links["link_id"].isin(list(map(int, row["link_ids"].split())))
        canvas.lines(links[crossed], colour, 2.6, zorder=4 - rank / 10)
        canvas.lines(section, colour, 1.4, zorder=5 - rank / 10, linestyles=(0, (3, 2)))
        badge = {
            "boxstyle": "circle,pad=0.25",
            "facecolor": "white",
            "edgecolor": colour,
            "linewidth": 1.5,
        }
        spots = shapely.line_interpolate_point(
            canvas.project(section)[0], [0, 1, 0.5, 0.25], normalized=True
        )
        canvas.labels(
            shapely.get_coordinates(spots), [str(rank + 1)] * 4, most=1, size=9, bbox=badge
        )
        holds = f"holds {percent(row['probability'])}" if row["probability"] else "over capacity"
        facts = f"{holds}; {percent(row['importance_trips'])} of trips"
        entries.append((_line(colour), f"{rank + 1}. {shortened(row['label'], 34)}\n{facts}"))
    atlas.name_places(canvas, most=15)
    title = (
        "Section (dashed) and the links it cuts" if entries else "No section puts a trip at risk"
    )
    canvas.save(path, title, [*entries, (_line("0.72", 1), "Other roads")])


def _subregions(atlas: _Atlas, terminals: str, path: Path) -> None:
    areas = atlas.results.rated_subregions(terminals).sort_values("unreliability", ascending=False)
    subtitle = {
        "junctions": "Every dead end counts, so a subregion with more road comes apart more often.",
        "places": "Only the routes between a subregion's own places count.",
    }[terminals]
    canvas = atlas.canvas(f"do each subregion's {terminals} stay joined?", subtitle)
    # With no two terminals in one piece there is nothing to come apart.
    rated = (areas["terminal_count"] > areas["pieces"]).to_numpy()
    colours, classes = _risk_classes(areas["unreliability"].to_numpy(), lightest=0.05)
    for shape, colour, is_rated, pieces in zip(
        canvas.project(areas), colours, rated, areas["pieces"], strict=True
    ):
        for part in shapely.get_parts(shape):
            if part.area > 0:
                look = {
                    "facecolor": colour if is_rated else "0.92",
                    "hatch": "//" if pieces > 1 else None,
                }
                canvas.axes.add_patch(
                    patch_from_polygon(part, edgecolor="0.45", linewidth=0.6, alpha=0.7, **look)
                )
    canvas.lines(atlas.results.links, "0.2", 0.35, alpha=0.6)
    texts = [
        shortened(row.name or row.subregion_id, 24)
        + (f"\n{percent(row.unreliability)}" if is_rated else "")
        for row, is_rated in zip(areas.itertuples(), rated, strict=True)
    ]
    canvas.labels(canvas.centres(areas), texts, centred=True)
    entries: Entries = [
        (Patch(facecolor=tuple(c), alpha=0.7), text) for c, text in classes if rated.any()
    ]
    if not rated.all():
        entries.append((Patch(facecolor="0.92"), f"No two {terminals} to join"))
    if (areas["pieces"] > 1).any():
        entries.append(
            (
                Patch(facecolor="white", edgecolor="0.45", hatch="//"),
                "In pieces already; each by itself",
            )
        )
    canvas.save(path, "Chance of coming apart", entries)


def _performance(atlas: _Atlas, path: Path) -> None:
    table = atlas.results.performance
    table = table[(table["scenario"] == SCENARIO) & (table["weighting"] == "trips")]
    figure = Figure(figsize=(7, 3.8), dpi=DPI, layout="constrained")
    axes = figure.subplots()
    for family, rows in table.groupby("family"):
        axes.plot(
            rows["demand_level"],
            rows["performance"],
            marker="o",
            label=FAMILY_NAMES[family],
            color=_FAMILY_COLOURS[family],
            linewidth=2.5 if family == "all" else 1.2,
        )
    axes.set(
        xlabel="Demand level", ylabel="Performance, weighted by trips", xticks=atlas.results.levels
    )
    axes.set_title(f"{shortened(atlas.name, 30)}: network performance", loc="left", size=12)
    axes.ticklabel_format(useOffset=False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(title="Sections", frameon=False)
    figure.savefig(path)
