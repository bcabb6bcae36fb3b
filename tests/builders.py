"""Small games, policies and runs for the tests."""

import functools
import itertools
import json
from pathlib import Path

import numpy as np
import pyspiel

import nrmdo
from nrmdo.algorithms.loop import iterate, make_recipe
from nrmdo.algorithms.memory import packed
from nrmdo.arrays import SEATS
from nrmdo.cli import main
from nrmdo.config.keys import build_config
from nrmdo.evaluation.exploitability import exact_results
from nrmdo.networks.network import Architecture, Network
from nrmdo.parallel.workers import Workers
from nrmdo.policies.network import NetworkPolicy
from nrmdo.policies.policy import Member, Mixture
from nrmdo.rollouts.context import GameContext
from nrmdo.rollouts.trajectories import PolicyAssignment
from nrmdo.runs.storage.checkpoints import Checkpoints

ROOT = Path(__file__).parent.parent
# With these a run has several rounds and updates in each iteration, and learns very little.
QUICK = {
    "response.steps": 1000,
    "response.round_steps": 500,
    "ddqn.steps_per_update": 250,
    "ddqn.batch_size": 128,
    "ddqn.hidden": [16],
    "distill.hidden": [16],
    "distill.updates": 5,
    "distill.batch_size": 128,
    "payoff.episodes": 100,
    "ppo.hidden": [16],
    "ppo.batch_size": 250,
    "nfsp.steps": 1000,
    "nfsp.hidden": [16],
    "nfsp.steps_per_update": 500,
    "nfsp.reservoir_size": 400,
    "self_play.steps": 1000,
    "nxdo.warm_up": 1,
    "nxdo.steps": 1000,
    "neural_regret.steps": 1000,
    "neural_regret.hidden": [16],
    "neural_regret.gradient_steps": 4,
    "neural_regret.critic_steps": 4,
    "neural_regret.snapshots": 3,
    "nrmdo.first_members": 3,
    "nrmdo.members": 4,
    "approx.period": 0,
}
MEASURED = {"approx.period": 10}  # This logs a lower bound, where there is no exact result.

# With these a learner finds the best response in a tiny game.
LEARNING = QUICK | dict.fromkeys(("response.steps", "nfsp.steps", "self_play.steps"), 4000)

# With these a run takes a few gradient steps and learns nothing, but goes through every part.
TINY = QUICK | {
    "response.steps": 200,
    "response.round_steps": 200,
    "ddqn.steps_per_update": 70,
    "ddqn.batch_size": 32,
    "distill.updates": 3,
    "payoff.episodes": 10,
    "ppo.batch_size": 50,
    "nfsp.steps": 200,
    "nfsp.steps_per_update": 70,
    "nfsp.batch_size": 32,
    "self_play.steps": 200,
    "nxdo.warm_up": 0,
    "nxdo.steps": 200,
    "neural_regret.steps": 200,
    "neural_regret.period": 1,
    "neural_regret.gradient_steps": 2,
    "neural_regret.critic_steps": 2,
}


def make_config(game="kuhn_poker", algo="sp_psro", **settings):
    return build_config({"algo": algo, "game": game, **settings})


@functools.cache
def context_for(game, simulator="auto"):
    return GameContext(make_config(game, simulator=simulator))


@functools.cache
def treeless(game):
    """A small game, judged as the large ones are."""
    return GameContext(make_config(game, max_histories=0))


def quick_train(out, algo="sp_psro", game="kuhn_poker", settings=None, **flags):
    return nrmdo.train(algo, game, out=out, settings=QUICK | (settings or {}), **flags)


def quick_flags(algo="sp_psro", game="kuhn_poker", settings=QUICK):
    sets = [part for key, value in settings.items() for part in ("--set", f"{key}={value}")]
    return ["--algo", algo, "--game", game, *sets]


def output_of(capsys, *arguments):
    assert main([str(argument) for argument in arguments]) == 0
    return capsys.readouterr().out


def numbers(run_folder):
    """The metrics file without the clock."""
    records = map(json.loads, (Path(run_folder) / "metrics.jsonl").read_text().splitlines())
    return [{key: value for key, value in r.items() if key != "seconds"} for r in records]


def memory_of(run, network=None):
    """The arrays that the run would resume from."""
    return packed(Checkpoints(run.path, network).latest().iteration.memory)


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def perceptron(sizes, rng, scaled=False):
    """A network with those inputs, hidden layers and outputs."""
    torso = {"kind": "mlp", "hidden": list(sizes[1:-1]), "layer_norm": True, "activation": "relu"}
    return Network(Architecture(sizes[0], sizes[-1], torso, scaled), rng)


def random_member(game, rng, head="softmax"):
    network = perceptron([game.feature_count, 16, int(game.spaces[0].n)], rng)
    network.output.weight.data *= 10  # far from uniform
    return NetworkPolicy.of(network, head)


def random_profile(game, rng):
    """Populations of unequal size, with stochastic and deterministic members."""
    heads = (["softmax", "greedy", "greedy"], ["greedy", "softmax"])
    return tuple(
        Mixture(tuple(random_member(game, rng, h) for h in own), rng.dirichlet([3] * len(own)))
        for own in heads
    )


def assignments_for(profile, episodes, rng, exploration=0.0):
    return tuple(
        PolicyAssignment(profile[seat].members, profile[seat].draw(episodes, rng), exploration)
        for seat in SEATS
    )


class Prefers(Member):
    """Plays `action` where it is legal, and the lowest legal action elsewhere."""

    def __init__(self, action):
        super().__init__({"kind": "prefers", "action": action}, {})

    def probabilities(self, observations):
        legal, action = observations.legal, self.description["action"]
        return np.eye(legal.shape[1])[np.where(legal[:, action], action, legal.argmax(axis=1))]


def iterations(count, algo="sp_psro", game="kuhn_poker", base=QUICK, context=None, **settings):
    """The first `count` iterations, or all of them up to an equilibrium."""
    config = make_config(game, algo, **base | settings)
    context = context or context_for(game, config.simulator)
    return list(
        itertools.islice(iterate(make_recipe(config, Workers(context)), config.seed), count)
    )


def exploitabilities(game, history):
    context = context_for(game) if isinstance(game, str) else game
    return [exact_results(context, iteration.profile)["exploitability"] for iteration in history]


def openspiel_nash_conv(game, policy):
    """OpenSpiel's C++ NashConv, with the policy asked once at each information state."""
    table, pending = {}, [game.new_initial_state()]
    while pending:
        state = pending.pop()
        if state.current_player() >= 0:
            key = state.information_state_string()
            if key not in table:
                table[key] = list(policy.action_probabilities(state).items())
        pending += [state.child(action) for action in state.legal_actions()]
    return pyspiel.nash_conv(game, pyspiel.TabularPolicy(table))


class ByTheDocs:
    """An OpenSpiel policy that asks `play`, with features laid out as docs/games.md says."""

    def __init__(self, play, view="auto", history=0):
        self.play, self.view, self.history = play, view, history

    def features(self, state):
        game, seat = state.get_game(), state.current_player()
        name = "observation_tensor" if self.view == "observation" else "information_state_tensor"
        replay, entries = game.new_initial_state(), []
        for action in state.history():
            if replay.current_player() == seat:
                played = np.arange(game.num_distinct_actions()) == action
                entries = [*getattr(replay, name)(seat), *played, 1, *entries]
            replay.apply_action(action)
        now = getattr(state, name)(seat)
        size = self.history * (len(now) + game.num_distinct_actions() + 1)
        return np.float32([*now, *(entries + [0] * size)[:size]])

    def action_probabilities(self, state, player_id=None):
        legal, seat = np.array([state.legal_actions_mask()], bool), state.current_player()
        (probabilities,) = self.play(self.features(state)[None], legal, seat)
        return {action: float(probabilities[action]) for action in state.legal_actions()}
