# Figures 3 and 8 of the RMDO paper.
# Compare with --algo: xodo, xdo, cfr_plus, lcfr, xfp
algo: pdo
game: leduc_poker
nodes: 100000000
node_count: walked
rmdo:
  period: 50
  minimizer: cfr_plus
