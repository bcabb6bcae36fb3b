"""Solve a game that is a table of payoffs, and read off the strategy.

It prints, in about 5 seconds:

    The kicker scores 79.6% of the time.
    seat 0 plays action 0 with 0.383
    seat 0 plays action 1 with 0.617
    seat 1 plays action 0 with 0.417
    seat 1 plays action 1 with 0.583
"""

import nrmdo

# The probability that a penalty goes in, by where the kicker shoots and where the keeper dives.
goals = [
    [0.58, 0.95],
    [0.93, 0.70],
]
run = nrmdo.train("lp", goals)

print(f"The kicker scores {run.metrics[-1]['value']:.1%} of the time.")
for row in run.strategy():
    print(f"seat {row['seat']} plays action {row['action']} with {row['probability']:.3f}")
