# Butadiene along its bond-length alternation, where the dark 2¹Ag state crosses the bright 1¹Bu.
#     dsma run --configfile examples/butadiene-alternation.yaml

studies:
  - name: butadiene-alternation
    # BLA is the central bond's length less the outer bonds', in ångström. The ground state has
    # about 0.12; below zero the single and double bonds change places.
    geometry: |
      C
      C 1 {1.42 + 0.3*BLA}
      C 1 {1.42 - 0.7*BLA}  2 124.0
      C 2 {1.42 - 0.7*BLA}  1 124.0  3 180
      H 1 1.087             2 116.5  4   0
      H 2 1.087             1 116.5  3   0
      H 3 1.085             1 121.0  2   0
      H 4 1.085             2 121.0  1   0
      H 3 1.083             1 121.5  2 180
      H 4 1.083             2 121.5  1 180
    scan:
      BLA: {start: -0.28, stop: 0.12, step: 0.04}
    basis: cc-pvdz
    xc: pbe0
    states: 3
