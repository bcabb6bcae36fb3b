# Figure 5a of the XDO paper, with nrmdo's own learners.
# Compare with --algo: nxdo_va, psro, nfsp
algo: nxdo
game: clone_leduc(clones=20)
episodes: 10000000
nxdo.margin: 0.7  # keeps clones out of the restricted game, as XDO's exact oracle does
