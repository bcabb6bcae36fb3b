# Figure 5a of the SP-PSRO paper, with the settings of its appendix K.
# Compare with --algo: psro, apsro
algo: sp_psro
game: leduc_poker
iterations: 35
oracle: tabular_q
no_regret: exp3
tabular_q:
  learning_rate: 0.025
  exploration: 0.2
sp_psro:
  forced_share: 0
response:  # about 800,000 episodes, in 600 batches
  steps: 3600000
  round_steps: 6000
