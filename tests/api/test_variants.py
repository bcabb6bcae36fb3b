"""Bonuses, first weights, and the context of a user's oracle and meta-solver."""

import numpy as np
import pytest
import torch

import nrmdo
from nrmdo import TrainingError, UsageError
from tests.builders import LEARNING, TINY, numbers, quick_train
from tests.own_code import MonteCarlo

DOMINATED = np.array([[1.0, 2], [0, 1]])  # Both seats do best with action 0.
FAST = LEARNING | {"ppo.learning_rate": 0.02, "ddqn.learning_rate": 0.05}


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def last_responses(run):
    """Returns each seat's latest member's probability of action 1."""
    rows = nrmdo.load(f"{run.path}#{run.metrics[-1]['population_size'][0] - 1}").strategy()
    return [row["probability"] for row in rows if row["action"] == 1]


def for_action_1(experience, context):
    return 5.0 * (experience.actions == 1) * (context.seat == 0)


def towards_action_1(scores, features, legal, context):
    return 5.0 * scores.log_softmax(1)[:, 1] * (context.seat == 0)


@pytest.mark.parametrize(
    ("oracle", "hooks"),
    [
        *((name, {"reward_bonus": for_action_1}) for name in ("ddqn", "ppo", "tabular_q", "exact")),
        *((name, {"loss_bonus": towards_action_1}) for name in ("ddqn", "ppo")),
    ],
)
def test_a_bonus_turns_one_seat_to_a_worse_action(oracle, hooks):
    settings = FAST | {"oracle": oracle, "payoff.solver": "uniform"}
    run = quick_train("run", "psro", DOMINATED, settings, iterations=1, **hooks)
    assert last_responses(run) == [1, 0]


def test_the_exact_oracle_earns_a_bonus_only_as_often_as_it_meets_the_decision():
    """Against a seat that always bets, a jack loses 1 more by calling than by folding."""

    def bets(features, legal, seat):
        return np.eye(2)[[1] * len(legal)]

    def calls(amount):
        def bonus(experience, context):
            return amount * experience.actions * experience.features[:, 6]

        settings = {"oracle": "exact", "payoff.solver": "last"}
        flags = {"start": bets, "iterations": 1, "settings": settings, "reward_bonus": bonus}
        rows = nrmdo.train("psro", "kuhn_poker", **flags).members(1)[-1].strategy()
        return next(r["probability"] for r in rows if (r["infoset"], r["action"]) == ("0b", 1))

    typical = np.sqrt(5 / 8 + 4 * 3 / 8)  # Uniform play ends in a called bet 3 times in 8.
    assert [calls(amount / typical) for amount in (0.95, 1.05)] == [0, 1]


@pytest.mark.parametrize("oracle", ["ddqn", "ppo", "tabular_q", "exact"])
def test_an_oracle_that_hardly_learns_stays_at_its_first_weights(oracle):
    def prefers_action_1(weights, context):
        if "table" in weights:
            return {"table": np.array([[0.0, 100.0]])}
        return {"output.bias": 100 * torch.eye(len(weights["output.bias"]))[-1]}

    slow = {"lambda_step.size": 1e-9, "lambda_step.updates": 1, "tabular_q.learning_rate": 1e-9}
    settings = TINY | slow | {"oracle": oracle}
    run = quick_train(
        "run", "apsro", DOMINATED, settings, iterations=1, first_weights=prefers_action_1
    )
    assert last_responses(run) == pytest.approx([1, 1])


class Counting(MonteCarlo):
    def __init__(self, network, context):
        super().__init__(network)
        self.memory, memory = context.memory, context.memory
        assert memory.setdefault("seat", context.seat) == context.seat
        assert memory.get("iteration", 0) == context.iteration - 1
        assert list(map(len, context.members)) == list(map(len, context.weights))
        memory["iteration"] = context.iteration
        memory["drift"] = memory.get("drift", torch.zeros(())) + context.rng.random()

    def learn(self, experience):
        drift = self.memory["drift"] * experience.actions
        super().learn(experience._replace(returns=experience.returns + drift))


def averaged(payoffs, context):
    """Gives a member a weight that grows with each iteration that it has been there."""
    assert context.seat is None and [len(m) for m in context.members] == list(payoffs.shape)
    assert context.weights[0][-1] == 0 and context.weights[0].sum() == pytest.approx(1)
    context.memory["ages"] = ages = np.r_[context.memory.get("ages", [0]) + np.ones(1), 1]
    return [ages / ages.sum()] * 2


def unlike_the_last_member(experience, context):
    context.memory["calls"] = context.memory.get("calls", 0) + 1
    theirs, ours = (
        policy.probabilities(experience.features, experience.legal)
        for policy in (context.members[context.seat][-1], context.learner)
    )
    return (theirs - ours).abs().sum(1) * torch.rand(len(ours)) * context.memory["calls"]


@pytest.mark.parametrize(
    ("algo", "parts"),
    [
        ("psro", {"oracle": Counting, "meta_solver": averaged}),
        ("sp_psro", {"oracle": Counting}),
        ("nedo", {"oracle": Counting}),
        ("nrmdo", {"reward_bonus": unlike_the_last_member}),
        ("apsro", {"oracle": "tabular_q", "reward_bonus": unlike_the_last_member}),
    ],
)
def test_a_resume_restores_what_the_parts_keep(algo, parts):
    whole = quick_train("whole", algo, settings=TINY, iterations=3, **parts)
    quick_train("parts", algo, settings=TINY, iterations=2, **parts)
    nrmdo.train(resume="parts", iterations=3, **parts)
    assert numbers("parts") == numbers("whole")
    if "meta_solver" in parts:
        assert whole.metrics[-1]["meta_strategy"][0] == pytest.approx(np.array([3, 3, 2, 1]) / 9)


@pytest.mark.parametrize("oracle", ["auto", "tabular_q", "exact"])
def test_a_registered_algorithm_takes_every_oracle_and_a_bonus(oracle):
    @nrmdo.register
    def stubborn(populations):
        assert populations.weights[0].sum() == 1
        populations.add_best_responses(populations.solve(), reward_bonus=for_action_1)
        assert len(populations.members[1]) == populations.iteration + 1
        return [np.eye(size)[-1] for size in populations.sizes]

    settings = FAST | {"oracle": oracle, "tabular_q.update": "round"}
    run = quick_train("run", "stubborn", DOMINATED, settings, iterations=2)
    assert last_responses(run) == [1, 0]


def keeps_a_list(experience, context):
    context.memory["seen"] = [1]
    return experience.rewards


@pytest.mark.parametrize(
    ("algo", "parts", "message"),
    [
        ("nfsp", {"reward_bonus": for_action_1}, "would ignore your reward_bonus"),
        ("xdo", {"reward_bonus": for_action_1}, "would ignore"),
        ("psro", {"oracle": "exact", "loss_bonus": towards_action_1}, "has no loss"),
        ("psro", {"oracle": "exact", "first_weights": lambda *_: {}}, "size below 1"),
        ("psro", {"oracle": MonteCarlo, "loss_bonus": towards_action_1}, "its own loss"),
        ("psro", {"reward_bonus": lambda e, _: e.legal}, r"shape \(\d+,\). It gave shape"),
        ("psro", {"reward_bonus": lambda e, _: e.rewards / 0}, "nan or infinity"),
        ("psro", {"reward_bonus": keeps_a_list}, r"memory\['seen'\] must be a number"),
        ("psro", {"loss_bonus": lambda scores, *_: scores.detach().sum()}, "with a gradient"),
        ("psro", {"first_weights": lambda *_: {"bias": 0}}, "The oracle has: .*output.bias"),
    ],
)
def test_a_slip_in_a_hook_is_named(algo, parts, message):
    with pytest.raises((UsageError, TrainingError), match=message):
        quick_train("run", algo, settings=TINY, iterations=1, **parts)
