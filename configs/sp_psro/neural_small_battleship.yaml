# The SP-PSRO paper's figure 6, with nrmdo's own learners. configs/deep/ has the paper's.
# Compare with --algo: apsro, psro
algo: sp_psro
game: small_battleship
episodes: 3800000
