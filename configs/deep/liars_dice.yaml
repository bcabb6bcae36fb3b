# Table 2 of the paper.
extends: paper.yaml
game: liars_dice
episodes: 31000000
response:
  steps: 750000
  round_steps: 2048
ddqn:
  hidden: [128, 128]
  learning_rate: 0.0026
  batch_size: 4096
  steps_per_update: 2048
  replay_size: 50000
  target_period: 1
  exploration_steps: 200000
sp_psro:
  forced_share: 0.05
