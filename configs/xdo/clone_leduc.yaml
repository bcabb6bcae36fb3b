# Figure 4b of the XDO paper.
# Compare with --algo: sdo, cfr_plus, mccfr
algo: xdo
game: clone_leduc(clones=2)
nodes: 200000000
restricted.solver: cfr_plus
node_count: walked
