# Figures 1 and 9 of the RMDO paper. Read the runs against their seconds.
# Compare with --algo: xodo, xdo, cfr_plus, lcfr
# Figure 1 sets rmdo.period to 1, 10, 50 and 100. The other games: dummy_leduc, oshi_zumo_small.
algo: pdo
game: leduc_poker
minutes: 0.05
rmdo.period: 50
