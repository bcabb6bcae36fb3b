extends: ../common.yaml
algo: ppo
game: phantom_ttt(gameversion=abrupt)
response.round_steps: 4096
ppo:
  minibatch_size: 2048
  epochs: 4
  learning_rate: 0.00025
  clip: 0.8
  entropy: 0.2
  value_weight: 0.25
  max_gradient_norm: 1
