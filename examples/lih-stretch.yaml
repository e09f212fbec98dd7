# A scan over a template: LiH pulled apart, with the exact states in the same basis beside it.
#     dsma run --configfile examples/lih-stretch.yaml

studies:
  - name: lih-stretch
    geometry: |
      Li 0 0 0
      H  0 0 {R}
    scan:
      R: {start: 1.4, stop: 3.0, step: 0.2}
    basis: 6-31g
    xc: pbe0
    states: 8
    fci: true
