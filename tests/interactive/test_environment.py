import pickle

import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from stable_baselines3 import PPO

import nrmdo
from tests.builders import quick_train
from tests.own_code import Pennies


def mean_return(env, choose, episodes):
    env.reset(seed=0)
    total = 0.0
    for _ in range(episodes):
        (observation, info), is_over = env.reset(), False
        while not is_over:
            observation, reward, is_over, _, info = env.step(choose(observation, info))
            total += reward
    return total / episodes


@pytest.mark.filterwarnings("ignore:.*not having a spec")
@pytest.mark.parametrize(
    ("algo", "game"), [("cfr", "leduc_poker"), ("nrmdo", "phantom_ttt"), ("nxdo", "loss_game")]
)
def test_each_seat_passes_check_env(algo, game, tmp_path):
    run = quick_train(tmp_path, algo, game, {"max_infosets": 0}, iterations=1)
    for seat in (0, 1):
        check_env(env := run.to_gymnasium(seat))
        assert np.isfinite(mean_return(env, lambda *_, env=env: env.action_space.sample(), 3))


@pytest.mark.parametrize("seat", [0, 1])
def test_random_play_earns_what_the_exact_match_says(seat, kuhn_run, rng):
    (match,) = nrmdo.match("random", str(kuhn_run.path))["matches"]
    earned = mean_return(
        kuhn_run.to_gymnasium(seat),
        lambda _, info: rng.choice(info["action_mask"].nonzero()[0]),
        1500,
    )
    assert earned == pytest.approx(match[f"seat_{seat}"]["value"], abs=0.1)


def test_an_episode_that_ends_before_the_seat_moves_still_pays(tmp_path):
    class Short(Pennies):
        def player(self, state):
            return None if state else 0

        def returns(self, state):
            return 3, -3

    env = nrmdo.train("lp", Short, out=tmp_path).to_gymnasium(1)
    assert mean_return(env, lambda *_: 0, 2) == -3


def test_stable_baselines_finds_the_best_response_to_uniform_play(tmp_path):
    env = nrmdo.train("cfr", Pennies, out=tmp_path, iterations=1).to_gymnasium(0)
    model = PPO("MlpPolicy", env, n_steps=256, learning_rate=0.01, seed=0).learn(768)
    assert model.predict(env.reset()[0], deterministic=True)[0] == 0  # 0.5, against tails' 0


def test_a_used_run_pickles_and_its_mask_serves_gymnasium_and_indexing(kuhn_run):
    run = nrmdo.load(kuhn_run.path)
    first, _ = run.to_gymnasium(1).reset(seed=3)
    env = pickle.loads(pickle.dumps(run)).to_gymnasium(1)
    again, info = env.reset(seed=3)
    assert np.array_equal(first, again) and info["action_mask"].dtype == bool
    assert {env.action_space.sample(np.array([False, True])) for _ in range(20)} == {1}
