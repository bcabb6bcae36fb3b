# The XDO paper's neural experiment on 20-clone Leduc, with nrmdo's own learners.
# Compare with --algo: nxdo_va, psro, nfsp
algo: nxdo
game: clone_leduc(clones=20)
episodes: 11000000
