"""Make the example's two GeoParquet files from the model that the package aequilibrae ships."""

import tempfile
import zipfile
from importlib.resources import files
from pathlib import Path

import geopandas as gpd
import shapely

HERE = Path(__file__).parent

with tempfile.TemporaryDirectory() as folder:
    with zipfile.ZipFile(str(files("aequilibrae") / "reference_files" / "coquimbo.zip")) as archive:
        database = archive.extract("project_database.sqlite", folder)
    links = gpd.read_file(database, layer="links").query("link_type != 'centroid_connector'")
    zones = gpd.read_file(database, layer="zones")

two_way = links["direction"] == 0
roads = gpd.GeoDataFrame(
    {
        "osm_id": links["osm_id"].astype("int64"),
        "name": links["name"],
        "highway": links["link_type"],
        "oneway": links["direction"].astype("int8"),
        "speed_kmh": links["speed_ab"],
        "lanes": links["lanes_ab"] + links["lanes_ba"].where(two_way, 0),
    },
    geometry=shapely.transform(links.geometry.to_numpy(), lambda lonlat: lonlat.round(7)),
    crs=links.crs,
)
options = {"index": False, "compression": "zstd", "compression_level": 19}
roads.to_parquet(HERE / "coquimbo_roads.parquet", **options)
zones = zones.rename(columns={"zone_id": "id"})[["id", "population", "geometry"]]
zones.to_parquet(HERE / "coquimbo_zones.parquet", **options)
