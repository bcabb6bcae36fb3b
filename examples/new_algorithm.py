"""An algorithm of your own: fictitious play that favours the later members.

It prints, in about 11 seconds:

    power 0: exploitability falls from 0.58 to 0.10
    power 1: exploitability falls from 0.44 to 0.10
"""

import numpy as np

import nrmdo


@nrmdo.register
def weighted_play(populations, power=1.0):
    """One iteration. Member n has the weight n ** power."""

    def weights():
        ranks = [np.arange(1, size + 1) ** power for size in populations.sizes]
        return [rank / rank.sum() for rank in ranks]

    populations.add_best_responses(against=weights())
    return weights()


for power in (0, 1):
    settings = {"weighted_play.power": power, "response.steps": 30_000}
    run = nrmdo.train("weighted_play", "kuhn_poker", iterations=15, settings=settings)
    first, last = (run.metrics[n]["exploitability"] for n in (0, -1))
    print(f"power {power}: exploitability falls from {first:.2f} to {last:.2f}")
