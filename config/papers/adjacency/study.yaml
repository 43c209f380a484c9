# The five links of Ando, Takayama, Nakayama and Kita, solved by their adjacency method.
# The coordinates and the populations are made up; subregions.csv does not depend on them.
name: adjacency
network: {source: roads.geojson}
places: {source: places.geojson}
subregions: {count: 1, method: adjacency}
