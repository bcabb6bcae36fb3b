# Figure 4a of the XDO paper. Its PSRO with exact best responses is `do`.
# Compare with --algo: sdo, do, xfp
algo: xdo
game: leduc_poker
iterations: 151  # the paper counts from 0
restricted.solver: cfr_plus
exact.start: uniform_response
