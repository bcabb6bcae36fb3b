extends: ../common.yaml
algo: ppo
game: phantom_ttt
response.round_steps: 1024
ppo:
  minibatch_size: 128
  epochs: 4
  learning_rate: 0.00025
  clip: 0.1
  entropy: 0.05
  value_weight: 0.25
  max_gradient_norm: 0.5
