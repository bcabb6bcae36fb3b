"""The exact exploitability of an agent from Stable-Baselines3, which must be installed.

It prints, in about 12 seconds:

    the agent:    1.89
    uniform play: 2.37
"""

import torch
from stable_baselines3 import PPO

import nrmdo

GAME = "leduc_poker"  # phantom_ttt is judged in the same way

# Any agent will do. This one learns too briefly to be any good.
opponent = nrmdo.train("cfr_plus", GAME, iterations=10)
agent = PPO("MlpPolicy", opponent.to_gymnasium(seat=0), n_steps=512, seed=0).learn(2048)


def policy(features, legal, seat):
    logits = agent.policy.get_distribution(torch.tensor(features)).distribution.logits
    return logits.masked_fill(~torch.tensor(legal), -torch.inf).softmax(dim=1)


result = nrmdo.evaluate(policy, GAME)
print(f"the agent:    {result['exploitability']:.2f}")
print(f"uniform play: {result['uniform_exploitability']:.2f}")
