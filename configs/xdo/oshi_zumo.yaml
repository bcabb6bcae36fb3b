# Figure 4c of the XDO paper.
# Compare with --algo: sdo, cfr_plus, mccfr
extends: clone_leduc.yaml
game: oshi_zumo_small
