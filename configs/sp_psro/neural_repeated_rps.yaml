# The SP-PSRO paper's figure 6, with nrmdo's own learners. configs/deep/ has the paper's.
# Compare with --algo: apsro, psro
algo: sp_psro
game: repeated_rps
episodes: 11000000
