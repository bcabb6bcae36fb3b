# nrmdo without its central critic, SOAP or a restriction that lifts. It is exploitable enough for
# sampling to show how much of that a learned best response finds.
nrmdo.lift: false
neural_regret:
  critic: own
  optimizer: adam
  steps: 100000
  exploration: 0.5
  trace: 0.7
  learning_rate: 0.006
  gradient_steps: 40
  batch_size: 512
  emphasis: 0.5
  recency: 1
  snapshots: 32
