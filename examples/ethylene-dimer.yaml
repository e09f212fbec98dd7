# Two ethylenes come together face to face. One of their doubles is a triplet on each, coupled to a
# singlet: the pair of singlet fission.
#     dsma run --configfile examples/ethylene-dimer.yaml

studies:
  - name: ethylene-dimer
    geometry: |
      C   {R/2}   0       0.667
      C   {R/2}   0      -0.667
      H   {R/2}   0.922   1.232
      H   {R/2}  -0.922   1.232
      H   {R/2}   0.922  -1.232
      H   {R/2}  -0.922  -1.232
      C  -{R/2}   0       0.667
      C  -{R/2}   0      -0.667
      H  -{R/2}   0.922   1.232
      H  -{R/2}  -0.922   1.232
      H  -{R/2}   0.922  -1.232
      H  -{R/2}  -0.922  -1.232
    scan:
      R: [2.2, 2.3, 2.4, 2.6, 2.8, 3.0, 3.25, 3.5, 4.0, 4.5, 5.0, 6.0]
    basis: 6-31g
    xc: pbe0
    up_to_ev: 9.3
    curves: total
