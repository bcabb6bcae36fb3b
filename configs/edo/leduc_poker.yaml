# Figure 2c of the EDO paper.
# Compare with --algo: psro, xfp
extends: kuhn_poker.yaml
game: leduc_poker
