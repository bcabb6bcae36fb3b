extends: ../common.yaml
algo: ppo
game: dark_hex
response.round_steps: 4096
ppo:
  minibatch_size: 512
  epochs: 8
  learning_rate: 0.002
  clip: 0.025
  entropy: 0.05
  value_weight: 0.5
  max_gradient_norm: 2
