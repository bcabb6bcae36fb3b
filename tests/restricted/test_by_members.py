import numpy as np
import pytest
from gymnasium.spaces import Discrete

from nrmdo.algorithms.parts.exact_responses import profile_of
from nrmdo.arrays import SEATS
from nrmdo.evaluation.exploitability import exact_results
from nrmdo.exact.sequence_form import plans_of, value
from nrmdo.policies.network import NetworkPolicy
from nrmdo.policies.observations import RawObservations
from nrmdo.policies.policy import Member, Mixture, Uniform
from nrmdo.restricted.by_members import MaskedGame, MetaActionGame
from nrmdo.restricted.member_tree import MemberTree
from nrmdo.rollouts.trajectories import PolicyAssignment
from nrmdo.solvers.sequence_lp import equilibrium
from tests.builders import Prefers, assignments_for, context_for, perceptron, random_member

KINDS = [MetaActionGame, MaskedGame]


def greedy_members(game, count, rng):
    return tuple(random_member(game, rng, "greedy") for _ in range(count))


@pytest.mark.parametrize("simulator", ["compiled", "live"])
@pytest.mark.parametrize("sizes", [(4, 2), (5, 0)])
@pytest.mark.parametrize("kind", KINDS)
def test_a_policy_earns_in_the_restricted_game_what_it_earns_lifted(kind, sizes, simulator, rng):
    context = context_for("leduc_poker", simulator)
    game = kind(context.game, tuple(greedy_members(context.game, size, rng) for size in sizes))
    networks = [perceptron([game.feature_count, 8, int(space.n)], rng) for space in game.spaces]
    for network in networks:
        network.scale_outputs(5)
    policies = [NetworkPolicy.of(network, "softmax") for network in networks]
    assignments = assignments_for(tuple(map(Mixture.of, policies)), 20_000, rng)
    returns = game.simulator(context).returns(assignments, rng)
    lifted = tuple(Mixture.of(game.to_full_game(seat, policies[seat])) for seat in SEATS)
    expected = exact_results(context, lifted)["value"]
    assert returns.mean() == pytest.approx(expected, abs=4 * returns.std() / 20_000**0.5)


@pytest.mark.parametrize("kind", KINDS)
def test_a_seat_is_held_to_its_members_actions(kind):
    seen = RawObservations(np.zeros((2, 1), np.float32), np.array([[1, 1, 1], [1, 1, 0]], bool))
    policy = kind.full_game_policy(Uniform(), [Prefers(2), Prefers(1), Prefers(2)])
    assert policy.probabilities(seen).tolist() == [[0, 0.5, 0.5], [0.5, 0.5, 0]]


@pytest.mark.parametrize("kind", KINDS)
def test_exact_solvers_mix_at_every_infoset(kind):
    """No root mixture of always-pass and always-bet solves Kuhn poker, but these games do."""
    context = context_for("kuhn_poker")
    game = MemberTree(kind(context.game, ((Prefers(1), Prefers(0), Prefers(1)),) * 2), context.tree)
    tables = equilibrium(game.tree)
    profile = profile_of(
        context.tree, tuple(game.to_full_game(seat, tables[seat]) for seat in SEATS)
    )
    assert exact_results(context, profile)["nash_conv"] < 1e-7


def test_exact_solvers_see_only_what_members_play(rng):
    context = context_for("leduc_poker")
    populations = greedy_members(context.game, 2, rng), greedy_members(context.game, 3, rng)
    values = []
    for kind in KINDS:
        game = MemberTree(kind(context.game, populations), context.tree)
        tables = equilibrium(game.tree)
        values.append(value(game.tree, plans_of(game.tree, tables)))
        profile = profile_of(
            context.tree, tuple(game.to_full_game(seat, tables[seat]) for seat in SEATS)
        )
        assert exact_results(context, profile)["value"] == pytest.approx(values[-1])
    assert values[0] == pytest.approx(values[1]) and abs(values[0] + 0.0856) > 0.01


class Constant(Member):
    def __init__(self, *action):
        super().__init__({"kind": "constant", "action": action}, {})

    def sample(self, observations, rng):
        return np.tile(self.description["action"], (len(observations.legal), 1))


def test_one_seat_chooses_members_while_the_other_acts_in_its_box(rng):
    context = context_for("loss_game")
    east, north, south = Constant(-1, 0.2), Constant(-0.5, 0.5), Constant(0.5, -0.3)
    game = MetaActionGame(context.game, ((east, east, north), ()))
    assert game.spaces == (Discrete(3), context.game.spaces[1])

    def play(simulator, first):
        return simulator.play(
            tuple(PolicyAssignment([p], np.zeros(2, int)) for p in (first, south)), rng
        )

    episodes = play(game.simulator(context), Prefers(2))
    assert episodes.returns == pytest.approx(play(context.simulator, north).returns)
    assert episodes.returns == pytest.approx(
        play(context.simulator, game.to_full_game(0, Prefers(2))).returns
    )
    assert episodes.decisions[0].actions.tolist() == [2] * 20
    assert episodes.decisions[1].actions.shape == episodes.decisions[1].observations.legal.shape
