extends: ../common.yaml
algo: ppo
game: dark_hex(gameversion=adh)
response.round_steps: 2048
ppo:
  minibatch_size: 128
  epochs: 4
  learning_rate: 0.00025
  clip: 0.025
  entropy: 0.05
  value_weight: 0.03125
  max_gradient_norm: 2
