# Figure 15 of the paper.
extends: psro.yaml
psro.keep_best: true
