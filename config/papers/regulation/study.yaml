# Wakabayashi and Ohno's tables 1 and 2: 3,000 trips from node 1 to node 4, regulated four times.
# The coordinates are made up, and the speeds are set to give the paper's free-flow times.
name: regulation
network: {source: roads.geojson}
places: {source: places.geojson}
subregions: {count: 1}
demand: {source: trips.csv, levels: [1]}
assignment: {bpr_alpha: 1.6, bpr_beta: 3, gap: 1e-10}
regulation:
  objective: [Node 1, Node 4]
  directed: true
  steps: 4
  added_minutes: 5
