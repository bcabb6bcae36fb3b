"""Turns some opponents of a policy into a lower bound on its exploitability.

Each seat's opponents first play a trial. The best one then plays new episodes, which alone make the
result, so choosing the best does not bias it.
"""

import logging
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from nrmdo import timing
from nrmdo.arrays import SEATS, PerSeat, Rng, by_seat, sign
from nrmdo.config.learning import BOT_EPISODES
from nrmdo.evaluation.bots.member import BotError, has_bot
from nrmdo.evaluation.head_to_head import mean_of_seats, sampled_return
from nrmdo.evaluation.sampling import sample_in_time
from nrmdo.formatting import LEARNED, POLICY_ITSELF
from nrmdo.policies.policy import Member, Mixture, Profile
from nrmdo.rollouts.context import GameContext

MIN_SCORED = 10  # episodes, without which an interval means nothing

_TRIAL_SHARE = 0.45  # of the time; the rest is for the episodes that count
_BOT_WEIGHT = 3  # A bot's trial gets that many times another's time, since bots are slow.
_BOT_SECONDS = 120  # what bots may share where nothing else limits the time
_USUAL_BOT_EPISODES = (100, BOT_EPISODES)  # the least and the most, unless a number is given

log = logging.getLogger(__name__)


class _Opponent(NamedTuple):
    name: str
    seat: int
    pairing: Profile  # it in its seat, and the policy in the other
    episodes: int  # that it is scored on, if it is chosen and there is time
    is_stock_bot: bool = False


class _Trial(NamedTuple):
    opponent: _Opponent
    earned: float
    seconds_each: float  # seconds for an episode


def score_responses(
    context: GameContext,
    profile: Profile,
    responses: PerSeat[Member],
    episodes: int,
    rng: Rng,
    bots: Mapping[str, Profile] | None = None,
    is_fixed: bool = False,  # whether the user chose `episodes`, which time then does not cut
) -> dict[str, Any]:
    """Returns what the best opponents gain against the profile, with a 95% confidence interval.

    A seat's opponents are its response, with and without its correction by counts, and the bots.
    If none beats the policy itself, the seat keeps that, so that one failed response does not
    cancel what the other one found.
    """
    bot_episodes = episodes if is_fixed else int(np.clip(episodes, *_USUAL_BOT_EPISODES))

    def opponent(name: str, seat: int, mixture: Mixture, is_bot: bool = False) -> _Opponent:
        pairing = by_seat(seat, mixture, profile[1 - seat])
        return _Opponent(name, seat, pairing, bot_episodes if is_bot else episodes, is_bot)

    opponents = [opponent(POLICY_ITSELF, seat, profile[seat]) for seat in SEATS]
    for seat, response in enumerate(responses):
        opponents += [opponent(LEARNED, seat, Mixture.of(m)) for m in (response, *response.parts)]
    for name, bot in (bots or {}).items():
        opponents += [opponent(name, seat, bot[seat], has_bot(bot)) for seat in SEATS]
    trials = _trials(context, opponents, rng)
    ranked = sorted(trials, key=lambda trial: -trial.earned)
    best = [next(trial for trial in ranked if trial.opponent.seat == seat) for seat in SEATS]

    seconds, estimates, scored = timing.seconds_left(), [], 0
    for (_, seat, pairing, count, is_bot), _, seconds_each in best:
        if is_bot or not is_fixed:
            allowed = min(seconds, _BOT_SECONDS * (1 - _TRIAL_SHARE) if is_bot else math.inf) / 2
            count = int(min(count, max(allowed / seconds_each, MIN_SCORED)))
        with timing.time_limit(math.inf):  # The count is fixed, so no result decides when to stop.
            estimate = sampled_return(context, pairing, count, rng)
        estimates.append(estimate._replace(value=sign(seat) * estimate.value))
        scored += count
    mean, names = mean_of_seats(*estimates), [trial.opponent.name for trial in best]
    gain = 0.0 if set(names) == {POLICY_ITSELF} else max(mean.value, 0.0)
    return {
        "approx_nash_conv": 2 * gain,
        "approx_exploitability": gain,
        "approx_exploitability_ci95": mean.ci95,
        "approx_scoring_episodes": scored,
        "approx_opponents": names,
        "approx_trials": _by_name(trials),
    }


def _trials(context: GameContext, opponents: Sequence[_Opponent], rng: Rng) -> list[_Trial]:
    """Returns the opponents' trials, without those of a stock bot that fails or is too slow."""
    weights = [_BOT_WEIGHT if opponent.is_stock_bot else 1 for opponent in opponents]
    trials, left_out, end = [], set(), timing.now() + _TRIAL_SHARE * timing.seconds_left()
    for number, opponent in enumerate(opponents):
        name, seat, pairing, episodes, is_bot = opponent
        if name in left_out:
            continue
        if is_bot and end == math.inf:
            end = timing.now() + _TRIAL_SHARE * _BOT_SECONDS
        seconds = (end - timing.now()) * weights[number] / sum(weights[number:])
        least, problem = min(episodes, MIN_SCORED) if is_bot else 2, "is too slow on this game"
        try:
            wanted = max(episodes // 4, least)
            returns, seconds_each = sample_in_time(context, pairing, wanted, seconds, rng)
        except BotError as error:
            if not is_bot:
                raise
            returns, problem = np.zeros(0), f"failed ({error})"
        if len(returns) >= least:
            trials.append(_Trial(opponent, sign(seat) * float(returns.mean()) + 0.0, seconds_each))
        else:
            left_out.add(name)
            log.warning("The bound leaves out %s, which %s.", name, problem)
    return [trial for trial in trials if trial.opponent.name not in left_out]


def _by_name(trials: Sequence[_Trial]) -> dict[str, list[float]]:
    """Returns what each opponent earned in each seat. Of a response's forms, the better counts."""
    earned = {trial.opponent.name: [-math.inf, -math.inf] for trial in trials}
    for opponent, value, _ in trials:
        earned[opponent.name][opponent.seat] = max(earned[opponent.name][opponent.seat], value)
    return earned
