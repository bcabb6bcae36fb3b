# Figure 11 of the SP-PSRO paper.
# Compare with --algo: psro, apsro
extends: leduc_poker.yaml
game: goofspiel_5
response:  # about 800,000 episodes, in 600 batches
  steps: 6400000
  round_steps: 10667
