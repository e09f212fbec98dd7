# Butadiene along its bond-length alternation, where the dark 2¹Ag state crosses the bright 1¹Bu.
#     dsma run --configfile examples/butadiene-alternation.yaml

studies:
  - name: butadiene-alternation
    # BLA is the central bond's length less the outer bonds', in ångström. The ground state has
    # about 0.125; below zero the single and double bonds change places. The parabola follows the
    # bond lengths of github.com/Dawood234/DTDDFT to 0.0001 Å.
    geometry: |
      C
      C 1 {1.40756 + 0.0883*BLA + 2.777*BLA**2}
      C 1 {1.40756 - 0.9117*BLA + 2.777*BLA**2}  2 124.0
      C 2 {1.40756 - 0.9117*BLA + 2.777*BLA**2}  1 124.0  3 180
      H 1 1.087  2 116.5  4   0
      H 2 1.087  1 116.5  3   0
      H 3 1.085  1 121.0  2   0
      H 4 1.085  2 121.0  1   0
      H 3 1.083  1 121.5  2 180
      H 4 1.083  2 121.5  1 180
    scan:
      BLA: [-0.099, -0.075, -0.049, -0.02, 0.005, 0.045, 0.085, 0.125]
    basis: 6-31+g*
    xc: pbe0
    methods: [screened, screened-tda]
    states: 8
