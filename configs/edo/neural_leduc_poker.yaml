# Figure 3a of the EDO paper, with nrmdo's own learners. The three methods share one oracle.
# Compare with --algo: nxdo, psro
algo: nedo
game: leduc_poker
iterations: 12
response.steps: 150000
ddqn:
  optimizer: soap
  dueling: true
  steps_per_update: 2048
  batch_size: 1024
  target_period: 2
nxdo:
  warm_up: 3
  steps: 300000
  growth: 1.3
payoff:
  solver: fictitious_play
  episodes: 1000
