# Figure 13 of the paper.
extends: sp_psro.yaml
sp_psro.anytime: false
