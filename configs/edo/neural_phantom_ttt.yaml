# Figure 3c of the EDO paper.
# Compare with --algo: nxdo, psro
extends: neural_tic_tac_toe.yaml
game: phantom_ttt
