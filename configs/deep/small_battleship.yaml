# Table 3 of the paper.
extends: paper.yaml
game: small_battleship
episodes: 3800000
response:
  steps: 750000
  round_steps: 1024
ddqn:
  hidden: [128, 128, 128]
  learning_rate: 0.0019
  batch_size: 2048
  steps_per_update: 1024
  replay_size: 200000
  target_period: 98  # 100,000 steps
  exploration_steps: 2000000
sp_psro:
  forced_share: 0.1
