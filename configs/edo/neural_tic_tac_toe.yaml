# Figure 3b of the EDO paper.
# Compare with --algo: nxdo, psro
extends: neural_leduc_poker.yaml
game: tic_tac_toe
iterations: null
episodes: 600000
nxdo.steps: 150000
