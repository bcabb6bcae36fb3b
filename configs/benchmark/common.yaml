# What all of the benchmark's best settings for MMD and PPO share. They are from "Reevaluating Policy
# Gradient Methods for Imperfect-Information Games" (Rudolph et al., 2025), as its repository,
# nathanlct/IIG-RL-Benchmark, lists them under best_hyperparameters/.
#
# Here each seat has networks of its own, and a batch holds whole episodes. So a minibatch is half of
# the benchmark's, which counts both seats. Its value loss has a factor of 1/2, which is part of
# ppo.value_weight here.
steps: 10000000
ppo:
  hidden: [512, 512, 512]
  activation: tanh
  layer_norm: false
  value_network: true
  clip_value: true
  discount: 0.99
  gae_lambda: 0.95
  decay: 1.0
  batch_size: 2  # so that it learns from each round of response.round_steps
