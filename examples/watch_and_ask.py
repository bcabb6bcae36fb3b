"""Stop training from a callback, then ask the policy what it would do.

It prints, in about 4 seconds:

    exploitability 0.0009 after 500 iterations
    with a jack: {'Call': 0.93, 'Raise': 0.07}
    with a king: {'Call': 0.25, 'Raise': 0.75}
"""

import nrmdo


def until_good_enough(record):
    return record["exploitability"] > 0.001


run = nrmdo.train("cfr_plus", "leduc_poker", callback=until_good_enough)
last = run.metrics[-1]
print(f"exploitability {last['exploitability']:.4f} after {last['iteration']} iterations")

game, _ = run.to_openspiel()
for card, name in [(0, "jack"), (4, "king")]:
    state = game.new_initial_state().child(card).child(2)  # the other seat holds a queen
    policy = {state.action_to_string(a): round(p, 2) for a, p in run.probabilities(state).items()}
    print(f"with a {name}: {policy}")
