# The dark and the bright state of all-trans polyenes, each at its own minimum:
#     dsma run --configfile examples/polyenes.yaml
#     python examples/polyenes.py
# C₂₂H₂₄ takes about a minute a step on one core.

studies:
  - &polyene
    name: c4
    geometry: polyenes/relaxed/c4.xyz
    basis: 6-31g
    xc: pbe0
    grid_level: 1
    approximations: all
    methods: screened-tda
    relax: [0, Ag, bright]
    states: 30 # enough for the dark state's strongest band
  - {<<: *polyene, name: c6, geometry: polyenes/relaxed/c6.xyz, states: 12}
  - {<<: *polyene, name: c8, geometry: polyenes/relaxed/c8.xyz, states: 12}
  - {<<: *polyene, name: c10, geometry: polyenes/relaxed/c10.xyz, states: 12}
  - {<<: *polyene, name: c12, geometry: polyenes/relaxed/c12.xyz, states: 12}
  - {<<: *polyene, name: c14, geometry: polyenes/relaxed/c14.xyz, states: 12}
  - {<<: *polyene, name: c22, geometry: polyenes/relaxed/c22.xyz, states: 12}
