# The dark and the bright state of all-trans polyenes, from butadiene to C₂₂H₂₄:
#     dsma run --configfile examples/polyenes.yaml
#     python examples/polyenes.py

studies:
  - &polyene
    name: c4
    geometry: polyenes/c4.xyz
    basis: 6-31g*
    xc: pbe0
    methods: [screened, screened-tda]
    states: 4
  - {<<: *polyene, name: c6, geometry: polyenes/c6.xyz}
  - {<<: *polyene, name: c8, geometry: polyenes/c8.xyz}
  - {<<: *polyene, name: c10, geometry: polyenes/c10.xyz}
  - {<<: *polyene, name: c12, geometry: polyenes/c12.xyz}
  - {<<: *polyene, name: c14, geometry: polyenes/c14.xyz}
  - {<<: *polyene, name: c16, geometry: polyenes/c16.xyz}
  - {<<: *polyene, name: c18, geometry: polyenes/c18.xyz}
  - {<<: *polyene, name: c20, geometry: polyenes/c20.xyz}
  - {<<: *polyene, name: c22, geometry: polyenes/c22.xyz}
