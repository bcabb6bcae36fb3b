# Figure 10 of the SP-PSRO paper.
# Compare with --algo: do, ado
algo: psro
game: random_matrix(size=500)
iterations: 50
oracle: exact
lambda_step.finish: false
psro:
  rectified: true
  rectified_oracles: 500
