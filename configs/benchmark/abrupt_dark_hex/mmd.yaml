extends: ../common.yaml
algo: mmd
game: dark_hex(gameversion=adh)
response.round_steps: 256
ppo:
  minibatch_size: 4
  epochs: 2
  learning_rate: 0.0000625
  clip: 0.8
  entropy: 0.05
  kl: 0.1
  value_weight: 0.03125
  max_gradient_norm: 0.5
