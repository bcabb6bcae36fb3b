"""Runs with `history` and `view`, wherever a run can go."""

import itertools

import numpy as np
import onnxruntime
import pyspiel
import pytest
import torch
from open_spiel.python.algorithms.expected_game_score import policy_value
from open_spiel.python.algorithms.get_all_states import get_all_states

import nrmdo
from nrmdo.games.builtin.binned import action_grid
from nrmdo.policies.policy import Mixture
from tests.builders import LEARNING, ByTheDocs, numbers, openspiel_nash_conv, quick_train
from tests.games.test_notes import Password

# Its two tensors are equally wide, so a policy that got the wrong one would not notice.
DICE = "liars_dice(dice_sides=2,numdice=1)"
GAME, REMEMBERS = pyspiel.load_game(DICE), {"view": "observation", "history": 2}


def train(out, algo="neural_regret", game=DICE, settings=REMEMBERS, **flags):
    return quick_train(out, algo, game, settings, **{"iterations": 1} | flags)


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("history")
    return {
        "remembers": train(folder / "remembers", "ppo"),
        "brief": train(folder / "brief", "nrmdo", settings={"history": 1}),
        "observes": train(folder / "observes", "psro", settings={"view": "observation"}),
        "table": nrmdo.train("cfr", DICE, out=folder / "table", iterations=2, settings=REMEMBERS),
    }


def reopened(run, **limits):
    """The same policy, to be judged as if its game were larger."""
    run = nrmdo.load(run.path)
    run._saved.config = run._saved.config.model_copy(update=limits)
    return run


def plays_lowest(run, seat, monkeypatch):
    """Makes the seat play its lowest action. Returns a list that collects the features it gets."""
    asked, (member,) = [], run._saved.profile[seat].members

    def lowest(observations):
        asked.extend(observations.features.tolist())
        return np.eye(5)[observations.legal.argmax(axis=1)]

    monkeypatch.setattr(member, "probabilities", lowest)
    return asked


def by_parity(features, legal, seat):
    """Plays by each feature of the game's own tensor."""
    assert features.shape[1] == 9
    weights = legal * (1 + (features @ np.arange(9))[:, None] % 3 * np.arange(5))
    return weights / weights.sum(axis=1, keepdims=True)


def first_seat_value(first, second):
    return policy_value(GAME.new_initial_state(), [first, second])[0]


def test_both_exports_take_the_features_that_the_docs_describe(runs, tmp_path):
    run = runs["remembers"]
    program = torch.export.load(run.export(tmp_path / "p.pt2")).module()
    session = onnxruntime.InferenceSession(run.export(tmp_path / "p.onnx"))
    names = [given.name for given in session.get_inputs()]
    for call in (
        lambda *inputs: program(*map(torch.from_numpy, inputs)).numpy(),
        lambda *inputs: session.run(None, dict(zip(names, inputs, strict=True)))[0],
    ):

        def play(features, legal, seat, call=call):
            return call(features, legal, np.array([seat]), np.float32([0]))

        theirs = openspiel_nash_conv(GAME, ByTheDocs(play, **REMEMBERS))
        assert run.metrics[-1]["nash_conv"] == pytest.approx(theirs, abs=1e-5)
    assert '"history": 2' in session.get_modelmeta().custom_metadata_map["nrmdo_encoding"]
    expected = nrmdo.match(run, runs["brief"])["matches"][0]["seat_0"]
    for file in (tmp_path / "p.pt2", run.export(tmp_path / "p.csv")):
        assert nrmdo.evaluate(file, DICE, trust_code=True)["nash_conv"] == pytest.approx(theirs)
        found = nrmdo.match(file, runs["brief"], trust_code=True)["matches"][0]["seat_0"]
        assert found == pytest.approx(expected)


@pytest.mark.parametrize("judge", ["compiled", "treeless", "sampled"])
def test_each_player_of_a_match_gets_its_own_features(runs, judge, tmp_path):
    names = ["remembers", "brief", "observes", *["table"] * (judge == "compiled")]
    players, policies = [runs[n] for n in names], [runs[n].to_openspiel()[1] for n in names]
    if judge != "compiled":
        limits = {"max_histories": 0} | ({"max_infosets": 0} if judge == "sampled" else {})
        players = [reopened(run, **limits) for run in players]
    outside = ByTheDocs(by_parity)
    players, policies = [*players, by_parity], [*policies, outside]
    if judge != "sampled":  # there it would be asked about each state
        players, policies = [*players, outside], [*policies, outside]
    result = nrmdo.match(*players, episodes=8000)
    assert result["exact"] == (judge != "sampled")
    for match, pair in zip(result["matches"], itertools.combinations(policies, 2), strict=True):
        value, ci95 = match["seat_0"]["value"], match["seat_0"]["ci95"]
        assert value == pytest.approx(first_seat_value(*pair), abs=2 * ci95 + 1e-6)


@pytest.mark.parametrize("max_histories", [1000, 0])
def test_a_run_keeps_its_history_against_a_bot(runs, max_histories, tmp_path, monkeypatch):
    limit = {"max_histories": max_histories}
    table = nrmdo.train("cfr", DICE, out=tmp_path, iterations=1, settings=limit)
    run = reopened(runs["remembers"], **limit)
    asked = plays_lowest(run, 0, monkeypatch)
    nrmdo.match("bot:random", run, table, episodes=30)
    states = get_all_states(GAME, include_terminals=False, to_string=pyspiel.State.history_str)
    possible = [ByTheDocs(None, **REMEMBERS).features(s).tolist() for s in states.values()]
    assert all(features in possible for features in asked) and np.array(asked)[:, 9:].any()


def test_a_table_cannot_meet_a_history_that_does_not_compile(runs, monkeypatch):
    monkeypatch.setattr("nrmdo.exact.trees.observations.MAX_VIEW_BYTES", 100)
    with pytest.raises(nrmdo.UsageError, match=r"with history=1, more .* Distill it"):
        nrmdo.match(runs["table"], runs["brief"])


def test_a_report_plays_runs_of_different_features(runs, tmp_path, monkeypatch):
    from nrmdo import formatting
    from nrmdo.reports import contents

    found, pair = [], [runs["remembers"], runs["brief"]]
    monkeypatch.setattr(formatting, "cross_table", lambda *args: found.append(args[1]) or ([], []))
    contents._cross_table(contents.Page(), {str(run.path): run._saved for run in pair}, None)
    assert found[0][0].value == pytest.approx(nrmdo.match(*pair)["matches"][0]["mean"]["value"])


def test_an_agent_gets_the_games_own_tensor_and_its_opponent_a_history(runs, monkeypatch):
    run = reopened(runs["remembers"], max_histories=0)
    asked = plays_lowest(run, 0, monkeypatch)
    env, state = run.to_gymnasium(seat=1), GAME.new_initial_state()
    env.reset(seed=0)
    observation = env.step(1)[0]
    for action in (asked[0][3], observation[3], 0, 1):  # the dice, and the first two bids
        state.apply_action(int(action))
    assert asked[1] == ByTheDocs(None, **REMEMBERS).features(state).tolist()
    assert observation.tolist() == state.child(2).information_state_tensor(1)
    assert env.observation_space.shape == (9,)


def test_a_history_lets_a_network_recall_and_a_distilled_one_too(tmp_path):
    def value(run):
        return -nrmdo.evaluate(run)["value"]  # seat 1 must recall

    class OneHot(Password):
        def observe(self, state):
            return np.equal.outer(super().observe(state), range(6)).ravel()

    settings = LEARNING | {"history": 2, "ddqn.steps_per_update": 50}
    run = train(tmp_path / "run", "psro", OneHot(), settings)
    distilled = run.distill(tmp_path / "distilled", steps=2000)
    assert value(run) > 0.5 and value(distilled) > 0.5  # a guess earns -2/3


def test_resuming_and_workers_change_no_number(tmp_path):
    settings = REMEMBERS | {"simulator": "live", "shards": 2}
    whole = train(tmp_path / "whole", settings=settings, iterations=2)
    train(tmp_path / "parts", settings=settings)
    with pytest.raises(nrmdo.UsageError, match="history=2, which cannot become 1"):
        nrmdo.train(resume=tmp_path / "parts", iterations=2, settings={"history": 1})
    nrmdo.train(resume=tmp_path / "parts", iterations=2, workers=2)
    assert numbers(tmp_path / "parts") == numbers(whole.path)


def test_a_binned_run_remembers_the_same_in_the_continuous_game(tmp_path):
    binned = train(tmp_path / "binned", "psro", "loss_game(bins=2)", {"history": 2})
    points = action_grid(2, 2)

    def first_action(features, legal, seat):
        return np.eye(4)[[0] * len(legal)]

    def first_point(features, legal, seat):
        return points[[0] * len(legal)]

    binned._saved.profile = tuple(Mixture.of(members[-1]) for members in binned._saved.members)
    results = (
        nrmdo.match(binned, first_action, episodes=2),
        nrmdo.match(binned, first_point, game="loss_game", episodes=2),
    )
    ours, continuous = (result["matches"][0]["mean"]["value"] for result in results)
    assert ours == pytest.approx(continuous, abs=1e-3)
    assert nrmdo.evaluate(binned, steps=200, episodes=10)["approx_exploitability"] >= 0


def test_a_view_that_changes_nothing_is_noted(tmp_path, caplog):
    train(tmp_path, game=Password())
    assert "view has no effect" in caplog.text
