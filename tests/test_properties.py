"""What holds on every game, tried on small random ones."""

import json
import tempfile
from pathlib import Path

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from open_spiel.python.algorithms.expected_game_score import policy_value

from nrmdo.algorithms.loop import Iteration
from nrmdo.arrays import SEATS, by_seat
from nrmdo.config.keys import KEYS, build_config, choices, flatten
from nrmdo.config.sources import read_assignments, read_file
from nrmdo.errors import UsageError
from nrmdo.evaluation.exploitability import exact_results
from nrmdo.exact.sequence_form import nash_conv, plans_of, to_table, value
from nrmdo.games import strings
from nrmdo.games.catalog import load_game
from nrmdo.policies.delegates import MaskedPolicy, MetaActionPolicy
from nrmdo.policies.network import NetworkPolicy
from nrmdo.policies.observations import KeyedObservations
from nrmdo.policies.openspiel import ReplayedPolicy, TabulatedPolicy
from nrmdo.policies.policy import Mixture, Uniform
from nrmdo.policies.table import TablePolicy
from nrmdo.restricted.action_mask import restrict
from nrmdo.restricted.by_members import MaskedGame, MetaActionGame
from nrmdo.restricted.member_tree import MemberTree
from nrmdo.rollouts.context import GameContext
from nrmdo.rollouts.live import LiveSimulator
from nrmdo.runs.storage.checkpoints import Checkpoints
from nrmdo.runs.storage.metrics import record_of
from nrmdo.solvers.sequence_lp import equilibrium
from tests.builders import (
    Prefers,
    assignments_for,
    exploitabilities,
    iterations,
    make_config,
    openspiel_nash_conv,
    perceptron,
    random_member,
    random_profile,
)
from tests.random_games import ACTIONS, game_of, rules


def prepared(rules):
    return GameContext(make_config(), game_of(rules)), np.random.default_rng(rules.seed)


def close(expected, rules):
    return pytest.approx(expected, abs=1e-6 * rules.max_payoff)


def one_of_each_kind(context, seat, rng):
    game, infosets = context.game, context.tree.infosets[seat]
    members = [random_member(game, rng, "greedy") for _ in range(2)]
    regret = NetworkPolicy.of(perceptron([game.feature_count, 8, 2 * ACTIONS], rng), "regret")
    chooser = NetworkPolicy.of(perceptron([game.feature_count, 8, len(members)], rng), "softmax")
    return (
        *members,
        regret,
        random_member(game, rng),
        Uniform(),
        MaskedPolicy.of(regret, members),
        MetaActionPolicy.of(chooser, members),
        TablePolicy.of(to_table(infosets, rng.random(len(infosets.move)))),
    )


@given(rules)
def test_nash_conv_is_openspiels_and_never_negative(rules):
    context, rng = prepared(rules)
    profile = random_profile(context.game, rng)
    theirs = openspiel_nash_conv(context.game.spiel, ReplayedPolicy(context.game, profile))
    assert 0 <= exact_results(context, profile)["nash_conv"] == close(theirs, rules)
    assert (
        0
        <= nash_conv(context.tree, plans_of(context.tree, equilibrium(context.tree)))
        == close(0, rules)
    )


@given(rules, st.sampled_from(SEATS))
def test_a_root_mixture_is_worth_what_its_behavioural_form_is(rules, seat):
    context, rng = prepared(rules)
    game, mixture = context.game, random_profile(context.game, rng)[seat]
    other = Mixture.of(random_member(game, rng))

    def worth(policy):
        return policy_value(game.spiel.new_initial_state(), [policy] * 2)[0]

    alone = [ReplayedPolicy(game, by_seat(seat, Mixture.of(m), other)) for m in mixture.members]
    expected, profile = mixture.weights @ list(map(worth, alone)), by_seat(seat, mixture, other)
    assert worth(ReplayedPolicy(game, profile)) == close(expected, rules)
    assert worth(TabulatedPolicy(game, context.tree, context.plans(profile))) == close(
        expected, rules
    )


@given(rules)
def test_no_policy_puts_weight_on_an_illegal_action(rules):
    context, rng = prepared(rules)
    profile = []
    for seat in SEATS:
        members = one_of_each_kind(context, seat, rng)
        seen = KeyedObservations.everywhere(context.tree.views[seat])
        for member in members:
            chances = member.probabilities(seen)
            assert (chances >= 0).all() and not chances[~seen.legal].any()
            assert chances.sum(axis=1) == pytest.approx(1, abs=1e-6)
        profile.append(Mixture(members[:-1], np.full(len(members) - 1, 1 / (len(members) - 1))))
    # The rules refuse an illegal action, also an exploring one.
    assert LiveSimulator(context.game).play(assignments_for(profile, 20, rng, 0.5), rng).steps


@given(rules)
def test_a_restricted_game_that_allows_everything_is_the_full_game(rules):
    context, _ = prepared(rules)
    tree, everyone = context.tree, (tuple(map(Prefers, range(ACTIONS))),) * 2
    whole = restrict(tree, tuple(np.ones(len(own.move), bool) for own in tree.infosets)).form
    for part in ("infosets", "views", "payoffs"):
        np.testing.assert_equal(getattr(whole, part), getattr(tree, part))
    expected = value(tree, plans_of(tree, equilibrium(tree)))
    for kind in (MaskedGame, MetaActionGame):
        own = MemberTree(kind(context.game, everyone), tree).tree
        assert value(own, plans_of(own, equilibrium(own))) == close(expected, rules)


@settings(max_examples=10)  # each writes a dozen files
@given(rules)
def test_a_saved_policy_loads_as_it_was(rules):
    context, rng = prepared(rules)
    populations = tuple(one_of_each_kind(context, seat, rng) for seat in SEATS)
    profile = tuple(Mixture(own, rng.dirichlet(np.ones(len(own)))) for own in populations)
    iteration = Iteration(1, ((), ()), profile, {}, {"episodes": 0}, {}, False)
    record = record_of(iteration, 0, {})
    with tempfile.TemporaryDirectory() as folder:
        Checkpoints(Path(folder)).save(iteration, record)
        loaded = Checkpoints(Path(folder)).latest().iteration.profile
    np.testing.assert_equal(prepared(rules)[0].plans(loaded), context.plans(profile))


@given(rules, st.sampled_from(["do", "ado", "sdo", "xdo", "edo", "lp"]))
def test_each_exact_method_ends_at_an_equilibrium(rules, algo):
    context, _ = prepared(rules)
    history = iterations(500, algo, base={}, context=context)
    assert history[-1].converged
    assert exploitabilities(context, history[-1:])[0] <= 1e-3 * rules.max_payoff


@given(rules, st.sampled_from(["psro", "sp_psro", "nxdo", "nedo", "nrmdo", "mccfr", "pdo"]))
def test_each_family_runs_even_if_a_seat_never_moves(rules, algo):
    context, _ = prepared(rules)
    tiny = dict.fromkeys(("response.steps", "nxdo.steps"), 500)
    figures = exploitabilities(context, iterations(2, algo, context=context, **tiny))
    assert all(0 <= figure <= rules.max_payoff * (1 + 1e-6) for figure in figures)


@st.composite
def configs(draw):
    flat = {"algo": draw(st.sampled_from(choices("algo"))), "game": "a(b=1) #: é"}
    numbers = st.integers(0, 10**9) | st.floats(0, 1) | st.floats(1, 1e20)
    for key in draw(st.lists(st.sampled_from(sorted(KEYS)), max_size=8)):
        values = st.none() | st.booleans() | numbers | st.lists(st.integers(1, 99), max_size=3)
        tried = flat | {key: draw(st.sampled_from(choices(key)) if choices(key) else values)}
        try:
            build_config(tried)
        except UsageError:
            continue
        flat = tried
    return build_config(flat)


@given(configs())
def test_a_config_survives_json_yaml_and_flags(config):
    nested = json.loads(config.model_dump_json())
    assert build_config(flatten(nested)) == config
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "own.yaml").write_text(yaml.safe_dump(nested))
        assert build_config(read_file(Path(folder, "own.yaml"))) == config
    flags = [
        f"{k}={v if isinstance(v, str) else json.dumps(v)}" for k, v in flatten(nested).items()
    ]
    assert build_config(read_assignments(flags)) == config


@given(st.integers(2, 5), st.booleans(), st.permutations(range(3)), st.sampled_from(["", " "]))
def test_a_game_string_survives_parsing_and_openspiel(cards, hidden, order, gap):
    items = [f"num_cards{gap}={gap}{cards}", f"imp_info={hidden}", "points_order=ascending"]
    text = f"goofspiel{gap}({f',{gap}'.join(items[i] for i in order)})"
    name, parameters = strings.parse(text)
    again = f"{name}({','.join(map('='.join, parameters.items()))})"
    game = load_game(text)
    assert load_game(again).identity == game.identity
    assert str(load_game(str(game.spiel)).spiel) == str(game.spiel)
