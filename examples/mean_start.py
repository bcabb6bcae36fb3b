"""A variant of PSRO: each best response starts from the weighted mean of its seat's members.

It prints, in about 10 seconds:

    from the latest member: exploitability 0.01
    from the weighted mean: exploitability 0.02
"""

import numpy as np

import nrmdo


def weighted_mean(weights, context):
    """Gets the oracle's usual first weights, and returns those to use instead."""
    members = [member.parameters for member in context.members[context.seat]]
    shares = context.weights[context.seat]
    return {name: np.average([m[name] for m in members], 0, shares) for name in weights}


for label, first_weights in (("latest member", None), ("weighted mean", weighted_mean)):
    settings = {"response.steps": 20_000}
    run = nrmdo.train(
        "psro", "kuhn_poker", iterations=10, settings=settings, first_weights=first_weights
    )
    print(f"from the {label}: exploitability {run.metrics[-1]['exploitability']:.2f}")
