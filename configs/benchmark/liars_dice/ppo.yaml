extends: ../common.yaml
algo: ppo
game: liars_dice(numdice=2,dice_sides=5)
response.round_steps: 2048
ppo:
  minibatch_size: 1024
  epochs: 8
  learning_rate: 0.0000625
  clip: 0.025
  entropy: 0.1
  value_weight: 0.03125
  max_gradient_norm: 0.5
