# C₂₂H₂₄, the chromophore of lycopene, from a rough geometry to its absorption band, its internal
# conversion, its relaxed dark state, that state's absorption, and the pump–probe map:
#     dsma run --configfile examples/lycopene-chromophore.yaml --max-threads 1
# All of them are in results/figures/lycopene-chromophore_story.png.

studies:
  - name: lycopene-chromophore
    geometry: polyenes/c22.xyz
    basis: 6-31g
    xc: pbe0
    grid_level: 1
    memory_mb: 8000 # with less, a snapshot keeps its doubles on disk and is far slower
    methods: [screened-tda]
    states: 10
    relax: [0, Ag] # the ground state, and from there the lowest excited Ag state
    vibronic: [0] # `true` adds the dark state's Hessian, bands and 0–0 energy
    dynamics:
      state: bright
      time: 1500
      step: 0.25
      trajectories: 200
      probe: [-100, 0, 50, 200, 600, 1500]
      probe_trajectories: 20 # each takes 15 minutes of one core
      probe_up_to_ev: 2.8
