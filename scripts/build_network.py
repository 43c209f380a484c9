"""Build the study network."""

from roadrel.network.build import build_network
from roadrel.network.subregions import area_table, own_areas
from roadrel.workflow.job import running
from roadrel.workflow.sources import read_sources

with running("building the network") as job:
    study = job.study
    raw, origin = read_sources(study, job.optional_input("source"), job.notes)
    network = build_network(
        raw,
        job.notes,
        lowest_class=study.network.lowest_class,
        divided_road_m=study.network.divided_road_m,
        max_distance_km=study.places.max_distance_km,
        seed=study.seed,
    )
    job.write(**vars(network), areas=area_table(own_areas(raw.areas, raw.region)))
    origin.write(job.output("origin"))
    job.say(f"{len(network.links):,} links, {len(network.places):,} places")
