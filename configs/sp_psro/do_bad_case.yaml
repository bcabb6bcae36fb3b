# Figure 7a of the SP-PSRO paper.
# Compare with --algo: do
algo: ado
game: do_bad_case(size=10,payoffs=ado)
