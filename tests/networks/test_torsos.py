"""The torsos that follow a layout."""

import io
import itertools

import numpy as np
import onnxruntime
import pytest
import torch

import nrmdo
from nrmdo.exports.torch_files import TracedPolicy
from nrmdo.learners.factory import LearnerFactory
from nrmdo.networks.network import Architecture, Network
from nrmdo.policies.network import NetworkPolicy
from nrmdo.policies.observations import RawObservations
from nrmdo.policies.policy import Mixture, Uniform
from nrmdo.restricted.by_members import MaskedGame
from nrmdo.rollouts.context import GameContext
from tests.builders import assignments_for, make_config


def networks_and_decisions(name, rng):
    """Both seats' regret networks with random weights, and some of each seat's decisions."""
    config = make_config(name, "nrmdo", max_histories=0)
    context = GameContext(config)
    factories = LearnerFactory.for_self_play(
        context, config, MaskedGame(context.game, ((), ())), rng
    )
    outputs = 2 * context.game.action_count
    networks = [f.network(outputs, (16,), heads=2, has_legal=True) for f in factories]
    players = assignments_for((Mixture.of(Uniform()),) * 2, 2, rng)
    seen = [part.observations for part in context.simulator.play(players, rng).decisions]
    return context.game, networks, seen


def test_a_card_is_scored_alike_in_every_suit(rng):
    game, (network, _), (seen, _) = networks_and_decisions("gin_rummy", rng)
    renamed = np.arange(52).reshape(4, 13)[[2, 0, 3, 1]].ravel()
    features, planes = seen.features[:6].copy(), game.layout.plane_features(0)
    before = network.predict(features, seen.legal[:6]).view(6, -1, 2)
    features[:, planes] = features[:, planes[renamed]]
    after = network.predict(features, seen.legal[:6]).view(6, -1, 2)
    assert after[:, :52].numpy() == pytest.approx(before[:, renamed].numpy(), abs=1e-5)
    assert after[:, 52:].numpy() == pytest.approx(before[:, 52:].numpy(), abs=1e-5)
    assert (after - before).abs().max() > 0.01


def test_a_discard_before_a_knock_is_told_from_one_after_it(rng):
    game, (network, _), _ = networks_and_decisions("gin_rummy", rng)
    state, draw_upcard, knock = game.new_state(), 52, 55
    for action in (*range(10), *range(26, 36), 51, draw_upcard):  # Seat 0 is dealt one long run.
        state.apply_action(action)
    before, after = (RawObservations.of_state(game, s, 0) for s in (state, state.child(knock)))
    assert (before.features == after.features).all()
    first, second = (network.predict(seen.features, seen.legal) for seen in (before, after))
    assert (first - second).abs().max() > 0.01


def test_melds_and_deadwood_are_read_off_a_hand(rng):
    game, (network, _), _ = networks_and_decisions("gin_rummy", rng)
    run, tens, pair_of_kings, loose = [0, 1, 2], [9, 22, 35], [12, 25], [30, 45]
    features = np.zeros((1, game.feature_count), np.float32)
    features[0, game.layout.plane_features(0)[run + tens + pair_of_kings + loose, 0]] = 1
    melds, found = network.torso.melds, {}
    forward = melds.forward
    melds.forward = lambda cards, *rest: found.setdefault("read", (cards, forward(cards, *rest)))[1]
    network.predict(features, np.ones((1, game.action_count), bool))
    (cards,), ((facts,), deadwood) = found["read"]
    is_deadwood, outs = (
        dict(zip(cards.tolist(), facts[:, n].tolist(), strict=True)) for n in (8, 12)
    )
    assert [is_deadwood[card] for card in run + tens + pair_of_kings + loose] == [0] * 6 + [1] * 4
    assert [2 * outs[card] for card in pair_of_kings + loose] == [2, 2, 0, 0]
    assert 20 * deadwood[0, 0].item() == pytest.approx(10 + 10 + 5 + 7)


def test_open_lines_are_counted_as_by_hand(rng):
    _, (network, _), (seen, _) = networks_and_decisions("connect_four(rows=5,columns=6)", rng)
    board = seen.features[seen.features[:, :60].sum(1).argmax(), :60].reshape(2, 5, 6)
    wanted = np.zeros((3, 2, 5, 6))
    steps = (0, 1), (1, 0), (1, 1), (1, -1)
    for row, column, (down, right), seat in itertools.product(range(5), range(6), steps, (0, 1)):
        line = row + down * np.arange(4), column + right * np.arange(4)
        if line[0][-1] < 5 and 0 <= line[1][-1] < 6 and not board[1 - seat][line].any():
            if held := int(board[seat][line].sum()):
                wanted[3 - held, seat][line] += 1
    counted = network.torso._open_lines(torch.from_numpy(board).view(2, 30, 1)).square()
    assert wanted.any() and counted.numpy().ravel() == pytest.approx(wanted.ravel(), abs=1e-5)


def test_seats_that_are_alike_share_their_weights_and_play_mirrored(rng):
    game, networks, _ = networks_and_decisions("hex(board_size=4)", rng)
    assert all(a is b for a, b in zip(*(n.parameters() for n in networks), strict=True))
    mirrored = np.arange(16).reshape(4, 4).T.ravel()
    first, second = game.spiel.new_initial_state(), game.spiel.new_initial_state()
    for ours, theirs in ((1, 7), (5, 6)):
        first.apply_action(ours), first.apply_action(theirs)
        second.apply_action(mirrored[theirs]), second.apply_action(mirrored[ours])
    outputs = [
        network.predict(np.float32([state.observation_tensor(0)])).view(16, 2).numpy()
        for network, state in zip(networks, (first, second), strict=True)
    ]
    assert outputs[0] == pytest.approx(outputs[1][mirrored], abs=1e-6) and outputs[0].std() > 0.01


@pytest.mark.parametrize(
    "name", ["gin_rummy", "connect_four", "breakthrough(rows=6,columns=3)", "flop_holdem"]
)
def test_both_exports_play_as_the_network_does(name, rng):
    game, (_, network), (_, seen) = networks_and_decisions(name, rng)
    unplayed = NetworkPolicy.of(Network(network.architecture, rng), "regret")
    member = NetworkPolicy.of(network, "regret")
    traced = TracedPolicy(
        (Mixture.of(Uniform()), Mixture((unplayed, member), np.ones(2) / 2)), game
    )
    count = len(seen.legal)
    inputs = seen.features, seen.legal, np.ones(count, np.int64), np.full(count, 0.9, np.float32)
    program = torch.export.load(io.BytesIO(traced.as_pt2())).module()
    session = onnxruntime.InferenceSession(traced.as_onnx())
    named = dict(zip((each.name for each in session.get_inputs()), inputs, strict=True))
    wanted = member.probabilities(seen)
    assert program(*map(torch.from_numpy, inputs)).numpy() == pytest.approx(wanted, abs=1e-3)
    assert session.run(None, named)[0] == pytest.approx(wanted, abs=1e-3)


def test_a_large_image_is_shrunk_by_its_first_convolution(rng):
    layout = nrmdo.Grid(rows=84, columns=60, planes=3, planes_last=True)
    torso = {"kind": "grid", "layout": layout.description(), "seat": 0, "channels": 8}
    network = Network(Architecture(84 * 60 * 3, 5, torso | {"perceptron": {"hidden": [16]}}), rng)
    images = np.zeros((3, 84, 60, 3), np.float32)
    images[1, 2, 3], images[2, 83, 59] = 1, 1
    outputs = network.predict(images.reshape(3, -1))
    assert sum(parameter.numel() for parameter in network.parameters()) < 20_000
    assert all((outputs[0] - outputs[n]).abs().max() > 1e-4 for n in (1, 2))
