"""Play an exported policy with ONNX Runtime alone: this imports neither nrmdo nor torch.

First make the file, in the folder where you run this:

    nrmdo train --algo sp_psro --game kuhn_poker --iterations 5 --out runs/kuhn
    nrmdo export runs/kuhn --out policy.onnx

It prints, in about a second, how often the first player opens with a bet when holding each card.
"""

import numpy as np
import onnxruntime

EPISODES = 20_000

session = onnxruntime.InferenceSession("policy.onnx")
rng = np.random.default_rng(0)

for card, name in enumerate(["jack", "queen", "king"]):
    # OpenSpiel's tensor for Kuhn poker marks the seat, then the card, then the moves so far.
    features = np.zeros((EPISODES, 11), np.float32)
    features[:, [0, 2 + card]] = 1
    inputs = {
        "features": features,
        "legal": np.ones((EPISODES, 2), bool),  # pass and bet
        "seat": np.zeros(EPISODES, np.int64),
        # This picks the mixture's member. Draw it once, and keep it for the whole episode.
        "draw": rng.random(EPISODES, np.float32),
    }
    (probabilities,) = session.run(["policy"], inputs)
    bets = rng.random(EPISODES) < probabilities[:, 1]
    print(f"with a {name} it bets {bets.mean():.2f}")
