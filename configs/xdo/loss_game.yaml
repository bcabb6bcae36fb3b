# Figure 5b of the XDO paper, at a size for minutes.
# Compare with --algo: psro, nfsp
# For nfsp, add bins=10 to the game.
algo: nxdo
game: loss_game(dims=2)
episodes: 350000
approx.period: 0
normalize: false  # Scaled positions leave all three methods a little more exploitable.
response:
  steps: 150000
  round_steps: 8192
ppo:
  epochs: 3
  entropy: 0.05
  gae_lambda: 0.6
  keep_noise: true  # as in the authors' code
nxdo:
  warm_up: 7
  steps: 600000
  growth: 1.3
nfsp:  # these and the next serve nxdo's restricted games and the baseline alike
  steps: 1000000
  anticipatory: 0.5
  q_halving: 0
  recency: 2
  exploration: 0.1
  replay_size: 50000
  hidden: [64, 64]
  steps_per_update: 4096
  batch_size: 1024
ddqn:
  steps_per_update: 1024
  batch_size: 512
payoff.budget: 4000
