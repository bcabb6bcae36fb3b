# Figure 6 of the paper.
extends: ../small_battleship.yaml
algo: psro
