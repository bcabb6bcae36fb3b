# Figure 1c of the XDO paper: one trial. Vary --seed, and read the last population_size.
algo: do
game: rps_choice
exact.start: random
