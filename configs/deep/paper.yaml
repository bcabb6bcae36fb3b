# What the deep experiments share in "Toward Optimal Policy Population Growth in Two-Player
# Zero-Sum Games" (McAleer, Lanier, Wang, Baldi, Sandholm and Fox, 2024), appendix L.
# docs/psro.md lists what still differs from the authors' code.
ddqn:
  optimizer: adam
  warm_start: 0
  layer_norm: false
  decay: 0
  exploration: 0.06
  final_exploration: 0.001
payoff:
  solver: fictitious_play
  fictitious_play_updates: 2000
  episodes: 3000
  budget: null
mwu:
  learning_rate: 0.1
  period: 10
  window: 1000
  exploration: 0
  normalize: false
distill:
  hidden: [128, 128, 128]
  layer_norm: false
  optimizer: sgd
  learning_rate: 0.1
  decay: 0
  updates: 10000
  batch_size: 1024  # the paper gives none
  reservoir_size: 2000000
