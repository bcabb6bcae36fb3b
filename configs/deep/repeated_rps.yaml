# Table 3 of the paper, which this game shares with Battleship. The authors' logs count a
# simultaneous move as one step and nrmdo counts two, so every number of steps is doubled.
extends: small_battleship.yaml
game: repeated_rps
episodes: 11000000
response:
  steps: 600000
  round_steps: 2048
ddqn:
  steps_per_update: 2048
  exploration_steps: 4000000
