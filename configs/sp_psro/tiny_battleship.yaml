# Figure 5b of the SP-PSRO paper.
# Compare with --algo: psro, apsro
extends: leduc_poker.yaml
game: tiny_battleship
response:  # about 800,000 episodes, in 600 batches
  steps: 3840000
  round_steps: 6400
