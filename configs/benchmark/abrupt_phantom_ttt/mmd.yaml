extends: ../common.yaml
algo: mmd
game: phantom_ttt(gameversion=abrupt)
response.round_steps: 128
ppo:
  minibatch_size: 64
  epochs: 4
  learning_rate: 0.00025
  clip: 0.8
  entropy: 0.2
  kl: 0.2
  value_weight: 0.5
  max_gradient_norm: 0.25
