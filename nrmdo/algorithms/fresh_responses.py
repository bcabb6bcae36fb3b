"""Training the best responses that judge a frozen policy. Nothing that they learn goes back."""

from nrmdo.algorithms.learners import make_learner
from nrmdo.oracles.learner import Learner
from nrmdo.algorithms.response import ResponseTask
from nrmdo.arrays import SEATS, PerSeat, Rng, by_seat
from nrmdo.config.keys import build_config
from nrmdo.config.schema import Config
from nrmdo.evaluation.approximate import score_responses, unbinned
from nrmdo.play.arena import Arena
from nrmdo.play.devices import one_thread
from nrmdo.play.workers import Workers
from nrmdo.policies.policy import Mixture
from nrmdo.solvers.no_regret import FewAtATime

_UPDATES = 2000
_LEAST_SCORED = 10  # episodes, without which an interval means nothing


def _judge(game: str, steps: int) -> Config:
    """The same for every run. The opponent never changes, so old experience stays good."""
    steps_per_update = max(steps // _UPDATES, 512)
    return build_config(
        {
            "algo": "psro",
            "game": game,
            "response.steps": steps,
            "response.round_steps": min(max(steps // 200, 2048), 16_384),
            "ddqn.hidden": [128, 128],
            "ddqn.steps_per_update": steps_per_update,
            "ddqn.batch_size": min(2 * steps_per_update, 8192),
            "ddqn.replay_size": steps,
            "ddqn.learning_rate": 0.005,
            "ddqn.decay": 1.0,
            "ddqn.exploration": 0.6,
            "ddqn.final_exploration": 0.1,
            "ppo.decay": 1.0,
        }
    )


def _oracle(arena: Arena, config: Config, seat: int, rng: Rng) -> Learner:
    from nrmdo.oracles.counted import CountedDdqn  # which imports torch
    from nrmdo.oracles.ddqn import Ddqn

    learner = make_learner(arena, config, seat, rng)
    if isinstance(learner, Ddqn):
        return CountedDdqn(learner.network, config.ddqn, config.response.steps, rng)
    return learner


def approximate_figures(
    workers: Workers, profile: PerSeat[Mixture], steps: int, rng: Rng, episodes: int | None = None
) -> dict[str, float]:
    """Each seat's response learns for `steps`, and is scored on `episodes` or on as many again."""
    game, profile = unbinned(workers.arena.game, profile)
    config = _judge(game.name, steps)
    if game is not workers.arena.game:
        workers = Workers(Arena(config, game))
    tasks = []
    for seat in SEATS:
        frozen = profile[1 - seat]
        policies, weighting = by_seat(seat, (), frozen.members), FewAtATime(frozen.weights)
        tasks.append(ResponseTask(seat, policies, weighting, False, config, rng.spawn(1)[0], _oracle))
    with one_thread():
        responses = workers.run(tasks)
        spent = {key: sum(r.spent[key] for r in responses) for key in ("episodes", "steps")}
        members = tuple(response.member for response in responses if response.member)
        episodes = episodes or max(spent["episodes"] // 2, _LEAST_SCORED)
        figures = score_responses(workers.arena, profile, members, episodes, rng)
    return figures | {f"approx_{key}": count for key, count in spent.items()}
