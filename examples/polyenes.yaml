# The dark and the bright state of all-trans polyenes, each at its own minimum:
#     dsma run --configfile examples/polyenes.yaml
#     python examples/polyenes.py

studies:
  - &polyene
    name: c4
    geometry: polyenes/relaxed/c4.xyz
    basis: 6-31g
    xc: pbe0
    grid_level: 2
    methods: screened-tda
    relax: [0, Ag, bright]
    states: 12
  - {<<: *polyene, name: c6, geometry: polyenes/relaxed/c6.xyz}
  - {<<: *polyene, name: c8, geometry: polyenes/relaxed/c8.xyz}
  - {<<: *polyene, name: c10, geometry: polyenes/relaxed/c10.xyz}
  - {<<: *polyene, name: c12, geometry: polyenes/relaxed/c12.xyz}
  - {<<: *polyene, name: c14, geometry: polyenes/relaxed/c14.xyz}
  - {<<: *polyene, name: c22, geometry: polyenes/relaxed/c22.xyz}
