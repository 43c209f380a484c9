"""From raw roads to junctions, links, places, hubs and subregions."""
