# Figure 4a of the SP-PSRO paper, which gives neither λ nor the number of updates.
# Its figure 9 varies lambda_step.size.
# Compare with --algo: psro, apsro
algo: sp_psro
game: big_rps(size=50)
iterations: 50
oracle: exact
lambda_step:
  size: 0.1
  updates: 500
