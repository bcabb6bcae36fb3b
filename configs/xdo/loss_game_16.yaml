# Figure 5c of the XDO paper.
# Compare with --algo: psro, nfsp
# For nfsp, add bins=10 to the game.
extends: loss_game.yaml
game: loss_game(dims=16)
episodes: 580000
normalize: true
# A best response must move all 16 coordinates far from where they start. That takes more steps,
# and larger ones, than in two dimensions.
response.steps: 300000
ppo:
  learning_rate: 0.01
  entropy: 0.07
nxdo:
  warm_up: 3
  steps: 300000
  growth: 1.15
nfsp:
  q_halving: 1000000
  replay_size: 400000
  hidden: [128, 128]
