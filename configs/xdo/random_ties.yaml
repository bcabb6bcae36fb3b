# Section 6.1 of the XDO paper: the best responses break ties at random, and so bring in clones.
extends: clone_leduc.yaml
restricted.ties: random
