# Is μ₁₄ of LiH converged in the basis? Three bond lengths, up to triple zeta:
#
#     dsma run --configfile examples/basis-convergence.yaml
#
# See results/figures/lih-basis_convergence.pdf and results/lih-basis/convergence.csv.

studies:
  - name: lih-basis
    # With the settings of the paper's study `lih`, whose finished points are reused.
    share_points_with: lih
    geometry: |
      Li 0 0 0
      H  0 0 {R}
    scan:
      R: [2.6, 3.0, 3.4]
    basis: [def2-svp, aug-cc-pvdz, aug-cc-pvdpdz, aug-cc-pvtz]
    xc: pbe0
    methods: [dsma0, dsmas, dsmaa, screened]
    pair: {irrep: A1, single: 2, frequencies: full}
    coupling: {state: 1}
    fci: true
