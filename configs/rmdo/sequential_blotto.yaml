# Figure 2 of the RMDO paper. The game follows the paper's text, not the authors' code.
# Compare with --algo: xdo
extends: leduc_poker.yaml
game: sequential_blotto
