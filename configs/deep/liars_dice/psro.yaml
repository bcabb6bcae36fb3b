# Figure 6 of the paper.
extends: ../liars_dice.yaml
algo: psro
