# Figures 5b and 5c of the XDO paper, at a size for minutes.
# Compare with --algo: psro, nfsp
# For 16 dimensions: --game "loss_game(dims=16)". For nfsp, add bins=10 to the game.
algo: nxdo
game: loss_game(dims=2)
episodes: 400000
approx.period: 0
response.steps: 400000  # 20,000 episodes, the least that the authors give
ppo:
  epochs: 3
  entropy: 0.05
  gae_lambda: 0.6
  keep_noise: true
nxdo:
  warm_up: 4
  steps: 1000000
  growth: 1.5
nfsp:
  steps: 1000000
  steps_per_update: 4096
  batch_size: 1024
payoff.budget: 4000
