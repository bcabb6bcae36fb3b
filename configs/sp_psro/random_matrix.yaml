# Figure 7b of the SP-PSRO paper.
# Compare with --algo: do
algo: ado
game: random_matrix(size=500)
iterations: 100
