# Absorption from the dark state of octatetraene in hexane, at the ground state's geometry.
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
