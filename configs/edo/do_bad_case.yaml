# Figure 2a of the EDO paper.
# Compare with --algo: do
algo: edo
game: do_bad_case(size=10,payoffs=edo)
