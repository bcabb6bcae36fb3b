"""Our own method, and its solver alone."""

import numpy as np
import pytest

import nrmdo
from nrmdo.algorithms.memory import packed
from nrmdo.algorithms.parts.regret.time_average import TimeAverage, realigned
from nrmdo.config.keys import build_config
from nrmdo.config.regret import NeuralRegretSettings
from nrmdo.policies.network import NetworkPolicy
from nrmdo.policies.observations import KeyedObservations
from nrmdo.restricted.by_members import MaskedGame
from nrmdo.rollouts.context import GameContext
from tests.builders import TINY, context_for, exploitabilities, iterations, perceptron, quick_train

SHORT = {
    "response.steps": 10_000,
    "neural_regret.steps": 10_000,
    "neural_regret.hidden": [32, 32],
    "neural_regret.gradient_steps": 10,
    "neural_regret.critic_steps": 10,
}
KEPT = {"nrmdo.lift": False}


@pytest.mark.parametrize("algo", ["nrmdo", "neural_regret"])
def test_it_approaches_kuhn_pokers_equilibrium(algo):
    # Uniform play has 0.458, and no deterministic policy has less than 1/6.
    assert exploitabilities("kuhn_poker", iterations(12, algo, base=SHORT))[-1] < 0.03


def test_it_learns_with_no_tree_at_all():
    blind = GameContext(build_config({"algo": "nrmdo", "game": "kuhn_poker", "max_histories": 0}))
    assert blind.tree is None
    history = iterations(9, "nrmdo", base=SHORT | {"nrmdo.first_members": 8}, context=blind)
    assert exploitabilities("kuhn_poker", history)[-1] < 0.05


def test_best_responses_open_the_actions_that_the_first_members_lack():
    history = iterations(14, "nrmdo", base=SHORT | KEPT, **{"nrmdo.first_members": 1})
    figures = exploitabilities("kuhn_poker", history)
    assert figures[0] >= 1 / 6 and figures[-1] < 0.05


@pytest.mark.parametrize(("game", "share"), [("kuhn_poker", 0.1), ("clone_leduc(clones=20)", 1)])
def test_best_responses_are_brief_while_few_actions_are_barred(game, share):
    first, second = iterations(2, "nrmdo", game, **KEPT, **{"response.steps": 50_000})
    assert second.spent["steps"] - first.spent["steps"] == pytest.approx(100_000 * share, abs=5000)


def test_the_solver_is_never_restarted():
    history = iterations(4, "nrmdo", **{"neural_regret.period": 3})
    assert [it.memory.solver.seat[0].updates for it in history] == [1, 3, 6, 9]
    assert history[-1].memory.solver.seat[0].learner["soap.output.steps"] == 9 * 4
    assert history[-1].memory.solver.critic["soap.output.steps"] == 2 * 9 * 4


def test_the_policy_keeps_to_its_members_actions_and_logs_their_share():
    game = "clone_leduc(clones=20)"
    last = iterations(2, "nrmdo", game, **KEPT)[-1]
    seen = KeyedObservations.everywhere(context_for(game).tree.views[0])
    theirs = sum(member.probabilities(seen) for member in last.populations[0]) > 0
    played = last.profile[0].members[-1].probabilities(seen) > 0
    assert not (played & ~theirs).any()
    share = last.diagnostics["restricted_share/seat_0"]
    assert share == pytest.approx(theirs.sum() / seen.legal.sum(), abs=0.02) and share < 0.11


@pytest.mark.parametrize("game", ["kuhn_poker", "loss_game"])
def test_what_a_checkpoint_holds_stays_bounded(game):
    def size(iteration):
        policies = [*iteration.profile[0].members, *iteration.populations[0]]
        distinct = {part.fingerprint: part for p in policies for part in (p, *p.parts)}
        arrays = [a for part in distinct.values() for a in part.arrays.values()]
        return sum(array.nbytes for array in [*arrays, *packed(iteration.memory).values()])

    history = iterations(30, "nrmdo", game, TINY, **KEPT)
    assert len(history[-1].populations[0]) == 4 and len(history[-1].profile[0].members) == 3
    assert size(history[-1]) <= 2 * size(history[2])


def test_a_merged_average_keeps_each_updates_weight(rng):
    settings = NeuralRegretSettings(snapshots=3, recency=1)
    average, network = TimeAverage(MaskedGame, settings), perceptron([1, 2], rng)
    for update in range(1, 11):
        network.output.bias.data[:] = update
        average.add(NetworkPolicy.of(network, "regret"), (), update)
    mixture = average.mixture()
    biases = [member.arrays["output.bias"][0] for member in mixture.members]
    assert len(biases) == 3
    assert mixture.weights @ biases == pytest.approx(385 / 55)  # the sum of t², over that of t


@pytest.mark.parametrize(("updates", "networks"), [(100, 32), (400, 50), (1000, 64)])
def test_a_longer_run_keeps_more_networks_up_to_a_limit(updates, networks, rng):
    average = TimeAverage(MaskedGame, NeuralRegretSettings(snapshots=64))
    network = NetworkPolicy.of(perceptron([1, 2], rng), "regret_matching")
    for update in range(1, updates + 1):
        average.add(network, (), update)
    assert len(average.mixture().members) == networks


def test_a_member_keeps_its_output_of_the_critic_while_others_come_and_go():
    outputs = {}
    for iteration in iterations(6, "nrmdo", "loss_game", TINY):
        columns = np.concatenate(iteration.memory.solver.column)
        assert len(set(columns)) == len(columns) and columns.max() < 8
        for member, column in zip(sum(iteration.populations, ()), columns, strict=True):
            assert outputs.setdefault(member.fingerprint, column) == column
    assert len(outputs) > 8


def test_outputs_follow_their_members_when_one_leaves_and_another_joins():
    arrays = {"torso.layers.0.bias": np.arange(2.0), "output.bias": np.arange(1.0, 7.0)}
    moved = realigned(arrays, 2, [0, 2, -1])
    assert moved["output.bias"].tolist() == [1, 2, 5, 6, 0, 0]
    assert moved["torso.layers.0.bias"].tolist() == [0, 1]


def test_the_run_folder_stays_bounded(tmp_path):
    def size(folder):
        return sum(path.stat().st_size for path in (folder / "policies").iterdir())

    short, long = (
        quick_train(tmp_path / str(n), "nrmdo", settings=TINY, iterations=n) for n in (7, 70)
    )
    assert size(long.path) <= 3 * size(short.path)
    for number in (69, 70):  # the fallback for damaged checkpoints still has its policies
        (long.path / f"checkpoints/{number:06}.json").write_text("")
    assert nrmdo.load(long.path).metrics == long.metrics[:68]


def test_continuous_actions_change_only_the_defaults_that_were_left_alone(tmp_path, caplog):
    run = quick_train(tmp_path / "run", "nrmdo", "loss_game", iterations=1)
    assert run.config["neural_regret"]["trace"] == 0 and run.config["nrmdo"]["first_members"] == 3
    assert "these defaults differ: neural_regret.trace=0.0, " in caplog.text
    assert "response.steps" not in caplog.text and run.config["ppo"]["epochs"] == 3
