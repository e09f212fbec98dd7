# What a probe pulse sees once octatetraene has relaxed into its dark state, in hexane.
#     dsma run --configfile examples/octatetraene-absorption.yaml

studies:
  - name: octatetraene-absorption
    geometry: polyenes/c8.xyz
    basis: 6-31g*
    xc: pbe0
    solvent: hexane
    methods: screened-tda
    up_to_ev: 9
    from_states: 2
