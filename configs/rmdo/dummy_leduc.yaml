# Figures 3 and 8 of the RMDO paper.
# Compare with --algo: xodo, xdo, cfr_plus, lcfr, xfp
extends: leduc_poker.yaml
game: dummy_leduc
