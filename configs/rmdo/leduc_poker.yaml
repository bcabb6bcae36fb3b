# Figures 1, 3 and 8 of the RMDO paper. Figure 1 sets rmdo.period to 1, 10, 50 and 100.
# Compare with --algo: xodo, xdo, cfr_plus, lcfr, xfp
algo: pdo
game: leduc_poker
nodes: 100000000
rmdo:
  period: 50
  minimizer: cfr_plus
