extends: ../common.yaml
algo: mmd
game: dark_hex
response.round_steps: 1024
ppo:
  minibatch_size: 128
  epochs: 1
  learning_rate: 0.0000625
  clip: 0.1
  entropy: 0.2
  kl: 0.025
  value_weight: 1.0
  max_gradient_norm: 2
