# Figure 2b of the EDO paper. The paper solves with CFR where this uses CFR+.
# Compare with --algo: psro, xfp
algo: edo
game: kuhn_poker
iterations: 50
restricted.solver: cfr_plus
exact.start: first_action
# for psro
oracle: exact
payoff.solver: fictitious_play
lambda_step.finish: false
