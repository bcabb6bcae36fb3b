# Figure 12 of the paper.
extends: sp_psro.yaml
sp_psro.last_iterate: true
