"""Play a run against OpenSpiel's own CFR+, and against uniform play.

It prints, in about 4 seconds:

    OpenSpiel's CFR+: 0.6104
    the equilibrium wins 0.1522 chips a hand from CFR+
    the equilibrium wins 0.6604 chips a hand from uniform play
"""

import pyspiel

import nrmdo

solver = pyspiel.CFRPlusSolver(pyspiel.load_game("leduc_poker"))
for _ in range(10):
    solver.evaluate_and_update_policy()
theirs = solver.average_policy()
print(f"OpenSpiel's CFR+: {nrmdo.evaluate(theirs, 'leduc_poker')['exploitability']:.4f}")

ours = nrmdo.train("lp", "leduc_poker")
for name, opponent in [("CFR+", theirs), ("uniform play", "random")]:
    (match,) = nrmdo.match(ours, opponent)["matches"]
    print(f"the equilibrium wins {match['mean']['value']:.4f} chips a hand from {name}")
