"""report.html."""

from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from roadrel.report.results import Results
from roadrel.report.wording import FAMILY_NAMES, METHOD_NAMES, RULE_NAMES, amount, people, percent


def write_page(path: Path, results: Results, record: dict[str, Any]) -> None:
    environment = Environment(
        loader=PackageLoader("roadrel.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "percent": percent,
        "people": people,
        "amount": amount,
        "points": lambda gain: f"{100 * gain:.3g}",
        "share": "{:.1%}".format,
        "whole": "{:,.0f}".format,
        "level": "{:g}".format,
    }
    table = results.performance[results.performance["scenario"] == results.scenario]
    rated = results.section_reliability[results.section_reliability["scenario"] == results.scenario]
    junctions, places = (results.rated_subregions(kind) for kind in ("junctions", "places"))
    pairs = zip(junctions.itertuples(), places.itertuples(), strict=True)
    page = environment.get_template("report.html").render(
        record=record,
        results=results,
        family_names=FAMILY_NAMES,
        method_names=METHOD_NAMES,
        rule_names=RULE_NAMES,
        families=results.sections["family"].value_counts(sort=False).to_dict(),
        performance=table.set_index(["family", "weighting", "demand_level"])[
            "performance"
        ].to_dict(),
        critical=results.critical_sections(results.levels[-1]).to_dict("records"),
        probability=rated.set_index(["section_id", "demand_level"])["probability"].to_dict(),
        subregions=sorted(pairs, key=lambda pair: -pair[0].unreliability),
        places=results.rated_places().sort_values("probability", ascending=False, kind="stable"),
        objectives=results.shown_objectives().to_dict("records"),
        tables=sorted(file.name for file in (path.parent / "tables").glob("*.csv")),
        file_name=lambda source: source if "://" in source else Path(source).name,
    )
    path.write_text(page, encoding="utf-8")
