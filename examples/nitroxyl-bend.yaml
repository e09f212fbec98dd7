# A scan over the frames of an xyz file: the H–N–O angle opens from 100° to 130° in steps of 5°.
#     dsma run --configfile examples/nitroxyl-bend.yaml

studies:
  - name: nitroxyl-bend
    geometry: nitroxyl-bend.xyz
    basis: cc-pvdz
    xc: pbe0
    states: 4
