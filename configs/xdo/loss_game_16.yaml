# Figure 5c of the XDO paper. In 16 dimensions the restricted games need more steps.
# Compare with --algo: psro, nfsp
# For nfsp, add bins=10 to the game.
extends: loss_game.yaml
game: loss_game(dims=16)
episodes: 580000
nfsp:
  q_halving: 1000000
  replay_size: 400000
  hidden: [128, 128]
