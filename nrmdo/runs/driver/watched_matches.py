"""Plays the matches of `--against` during training. Their results go only into the records."""

import logging
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from nrmdo import timing
from nrmdo.algorithms.loop import Iteration
from nrmdo.arrays import Rng, sign
from nrmdo.config.encoding import Encoding
from nrmdo.config.schema import Config
from nrmdo.errors import UsageError
from nrmdo.evaluation.bots.member import has_bot
from nrmdo.evaluation.head_to_head import match_of, pairings
from nrmdo.evaluation.sampling import deals_twice, sample_in_time, shared_deals
from nrmdo.formatting import against_key
from nrmdo.policies.policy import UNIFORM, Profile
from nrmdo.rollouts.context import GameContext

_SHARE = 1 / 12  # of the time spent training
_BOT_EPISODES, _EPISODES = 100, 1000  # for each seat
_DEALS = 10_000  # of hold'em, whose hands are quick and whose returns are noisy
_LEAST_SECONDS, _MOST_SECONDS = 5.0, 20.0  # that one iteration's matches are allowed

log = logging.getLogger(__name__)


class Opponent(NamedTuple):
    name: str
    encoding: Encoding  # the features that it takes
    make: Callable[[GameContext], Profile]


class WatchedMatches:
    """Plays at the first and last iteration, and between them as its share of the time allows."""

    def __init__(self, config: Config, opponents: Sequence[Opponent]) -> None:
        self._seed, self._opponents = config.seed, opponents
        self._spent = 0.0  # seconds, in this call of `train`
        self._forecast = 0.0  # seconds, for matches of full length

    def results(
        self, iteration: Iteration, context: GameContext, training: float, is_last: bool
    ) -> dict[str, float]:
        """Returns the `against/` metrics if they are due, after `training` seconds of training."""
        saved_up = _SHARE * training - self._spent
        is_due = is_last or not self._spent or saved_up >= min(self._forecast, _MOST_SECONDS)
        if not (self._opponents and is_due):
            return {}
        seconds = min(max(1.5 * saved_up, _LEAST_SECONDS), _MOST_SECONDS) / len(self._opponents)
        watch, results, self._forecast = timing.Stopwatch(), dict[str, float](), 0.0
        for opponent in self._opponents:
            rng = np.random.default_rng([self._seed, iteration.number, 3])  # not training's
            try:
                metrics, full_seconds = _match(context, iteration.profile, opponent, seconds, rng)
            except UsageError as error:  # An opponent's fault must not end the run.
                log.warning("Iteration %d has no match: %s", iteration.number, error)
                continue
            results |= {against_key(opponent.name, key): value for key, value in metrics.items()}
            self._forecast += full_seconds
        self._spent += watch.lap()
        return results


def require_playable(context: GameContext, opponents: Sequence[Opponent]) -> None:
    """Refuses an opponent that cannot play this game, before the run begins."""
    for opponent in opponents:
        _match(context, UNIFORM, opponent, 0.0, np.random.default_rng(0))


def _match(
    context: GameContext, profile: Profile, opponent: Opponent, seconds: float, rng: Rng
) -> tuple[dict[str, float], float]:
    """Returns the metrics of one match, and how long it would take if time did not cut it."""
    shared = context.encoded_as(Encoding.covering([context.encoding, opponent.encoding]))
    theirs = shared.adapted(opponent.make(shared.encoded_as(opponent.encoding)), opponent.encoding)
    seated = pairings(shared.adapted(profile, context.encoding), theirs)
    episodes = _BOT_EPISODES if has_bot(theirs) else _DEALS if deals_twice(shared) else _EPISODES
    deals, returns, full_seconds = shared_deals(shared, seated[0], episodes, rng), [], 0.0
    for seat, pairing in enumerate(seated):
        sampled, seconds_each = sample_in_time(shared, pairing, episodes, seconds / 2, rng, deals)
        returns.append(sign(seat) * sampled)
        full_seconds += seconds_each * episodes
    if deals is not None:  # Only the deals that both seats had time for count.
        returns = [in_seat[: min(map(len, returns))] for in_seat in returns]
    match = match_of(returns, is_duplicate=deals is not None)
    metrics = {"return": match.mean.value, "return_ci95": match.mean.ci95}
    return match.shares | metrics | {"episodes": sum(map(len, returns))}, full_seconds
