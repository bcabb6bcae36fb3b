"""Computes exact exploitability in hold'em of one or two rounds, one flop at a time.

On each flop, both seats' best responses are found for all hands at once. Their values at the start
of that round add up over the flops, and the best openings follow from those sums.
"""

import logging
import math
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from nrmdo import timing
from nrmdo.arrays import SEATS, Floats, Ints, PerSeat, Rng, sign
from nrmdo.exact.cache import cached_arrays
from nrmdo.exact.poker.flops import Flops
from nrmdo.exact.poker.responses import Range, respond
from nrmdo.games.holdem.hands import strengths
from nrmdo.games.states import StateGame
from nrmdo.networks.devices import play_device, torch_settings
from nrmdo.parallel.workers import Dispatcher
from nrmdo.policies.flop_plans import Opening, flop_plans, opening_of, without_suit_repeats
from nrmdo.policies.holdings import Holdings
from nrmdo.policies.observations import RawObservations
from nrmdo.policies.policy import UNIFORM, Mixture, Profile
from nrmdo.rollouts.context import GameContext

_BATCH_HOLDINGS = 32_768  # that are judged together
_TASKS = 32  # The flops are cut in the same way for any number of workers.
_LEAST_FLOPS = 4  # in a sample, without which its interval means nothing
_FORECAST_SECONDS, _FORECAST_FLOPS = 4.0, 6
_PROBES, _PROBE_SLACK = 256, 1e-4  # for the test of a policy that says it is symmetric

log = logging.getLogger(__name__)


class Verdict(NamedTuple):
    """Holds exact results, in chips."""

    value: float  # seat 0's return
    gains: PerSeat[float]  # what each seat gains by a best response
    flop_gains: PerSeat[float]  # the same, if it keeps its opening and deviates only on the flop


class _Sums(NamedTuple):
    """Holds what some flops add to the results, in chips."""

    values: PerSeat[Floats]  # [hands, opening sequences] of best responses, weighted and summed
    earned: Floats  # [flops] by seat 0, from the hands that end on each flop
    gains: Floats  # [flops, seat]


class FlopJudge:
    """Judges one profile. It uses the context's workers, if there are any."""

    def __init__(self, context: GameContext, profile: Profile) -> None:
        assert context.flops
        self._context, self._flops = context, context.flops
        with _torch_settings():
            symmetric = all(_is_symmetric(context, self._flops, s, profile[s]) for s in SEATS)
            self._openings = tuple(
                opening_of(context.game, self._flops, seat, profile[seat], symmetric)
                for seat in SEATS
            )
        self.is_symmetric = symmetric
        self._task = partial(_judge_flops, self._openings, symmetric)

    def verdict(self) -> Verdict:
        flops, (boards, weights) = self._flops, self._weighted_boards
        sums = self._sums(boards, weights)
        classes, hands = flops.hand_classes, np.arange(len(flops.hands))
        ranges = [Range(opening.plans.sum(axis=0), hands) for opening in self._openings]
        best, earned = [], []
        for seat in SEATS:
            values = sums.values[seat] * flops.deals
            if self.is_symmetric:  # A flop stands for its class, so a hand has the mean of its own.
                members = np.eye(classes.max() + 1)[:, classes]
                values = (members @ values / members.sum(axis=1, keepdims=True))[classes]
            players = ranges[seat], ranges[1 - seat]
            earned.append(respond(flops.round(seat, False), flops.hands, hands, *players, values))
            best.append(values[:, 0].sum() / flops.deals)
        value = float(earned[0] / flops.deals + weights @ sums.earned)
        gains = tuple(float(best[seat] - sign(seat) * value) for seat in SEATS)
        return Verdict(value, gains, tuple((weights @ sums.gains).tolist()))

    def exact_results(self) -> dict[str, float]:
        """Returns the exact results, and the `approx_` results of `bound` from all the flops."""
        value, gains, flop_gains = self.verdict()
        total = max(sum(gains), 0.0)  # Rounding can leave an equilibrium below 0.
        exact = {"nash_conv": total, "exploitability": total / 2, "value": value}
        return exact | _bound_results(sum(flop_gains), 0.0, self._flops.count)

    def bound(self, most: int, seconds: float, rng: Rng) -> dict[str, float]:
        """Estimates what deviations on the flop alone gain, from as many flops as fit in the time.

        That bounds exploitability from below. A response that also changed its opening would fit
        it to the sample, and could then seem to gain more than any can.
        """
        flops, watch = self._flops, timing.Stopwatch()

        def gains_on(numbers: Ints) -> Floats:
            sums = self._sums(flops.boards[np.sort(numbers)], np.ones(len(numbers)))
            return flops.count * sums.gains.sum(axis=1)

        order = rng.permutation(flops.count)
        gains, ci95 = gains_on(order[:_LEAST_FLOPS]), 0.0
        affordable = seconds / max(watch.lap(), 1e-9) * _LEAST_FLOPS
        if len(more := order[_LEAST_FLOPS : int(min(most, affordable))]):
            gains = np.concatenate([gains, gains_on(more)])
        if (count := len(gains)) < flops.count:
            variance = gains.var(ddof=1) / count * (1 - count / flops.count)
            ci95 = float(special.stdtrit(count - 1, 0.975) * math.sqrt(variance))
        return _bound_results(float(gains.mean()), ci95, count)

    def forecast(self) -> float:
        """Returns the seconds that `verdict` should take, by timing a few of its flops."""
        (boards, weights), batch = self._weighted_boards, _batch_size(self._flops)

        def seconds_for(count: int) -> float:
            first, watch = (len(boards) - count) // 2, timing.Stopwatch()
            part = slice(first, first + count)
            self._task(boards[part], weights[part], self._context)
            return max(watch.lap(), 1e-9)

        each = one = seconds_for(1)
        count = min(max(int(_FORECAST_SECONDS / one), _FORECAST_FLOPS), batch, len(boards))
        if one < _FORECAST_SECONDS and count > 1:
            # Much of the first flop's time is that of calling each member, which a batch pays once.
            several = seconds_for(count)
            further = max((several - one) / (count - 1), several / count / 4)
            each = (several + further * (batch - count)) / batch
        pool = self._context.pool
        workers = min(pool.size, _TASKS) if isinstance(pool, Dispatcher) else 1
        return each * len(boards) / workers

    @property
    def _weighted_boards(self) -> tuple[Ints, Floats]:
        flops = self._flops
        return flops.distinct_boards if self.is_symmetric else (flops.boards, np.ones(flops.count))

    def _sums(self, boards: Ints, weights: Floats) -> _Sums:
        size = _batch_size(self._flops)
        size *= math.ceil(len(boards) / size / _TASKS)
        parts = (slice(start, start + size) for start in range(0, len(boards), size))
        tasks = [partial(self._task, boards[part], weights[part]) for part in parts]
        if isinstance(pool := self._context.pool, Dispatcher) and len(tasks) > 1:
            for number, task in enumerate(tasks):
                pool.add(number, task, learns=False)
            results = [result for _, result in sorted(pool.results(), key=lambda pair: pair[0])]
        else:
            results = [task(self._context) for task in tasks]
        values, earned, gains = zip(*results, strict=True)
        totals = tuple(np.sum(parts, axis=0) for parts in zip(*values, strict=True))
        return _Sums(totals, np.concatenate(earned), np.concatenate(gains))


def uniform_exploitability(context: GameContext) -> float:
    """Returns that of uniform play, which is computed once for each game and kept on disk."""

    def build() -> dict[str, Floats]:
        return {"gains": np.array(FlopJudge(context, UNIFORM).verdict().gains)}

    assert isinstance(context.base_game, StateGame)
    return float(cached_arrays(context.base_game, "uniform", build)["gains"].mean())


def _bound_results(gain: float, ci95: float, flops: int) -> dict[str, float]:
    return {
        "approx_nash_conv": max(gain, 0.0),
        "approx_exploitability": max(gain, 0.0) / 2,
        "approx_exploitability_ci95": ci95 / 2,
        "approx_flops": flops,
        # Every lower bound has these keys, and this one plays no episode.
        **dict.fromkeys(("approx_episodes", "approx_steps", "approx_scoring_episodes"), 0),
    }


def _torch_settings() -> AbstractContextManager[None]:
    """If nothing has imported torch, then no policy needs it."""
    return torch_settings("torch" in sys.modules, play_device.get())


def _batch_size(flops: Flops) -> int:
    return max(_BATCH_HOLDINGS // len(flops.hands), 1)


def _judge_flops(
    openings: PerSeat[Opening], symmetric: bool, boards: Ints, weights: Floats, context: GameContext
) -> _Sums:
    """Finds both best responses on each of those flops. This is a task that any worker can run."""
    flops = context.flops
    assert flops
    chance = 1 / (flops.deals * flops.flops_per_deal)  # of two hands and a flop
    rounds = [flops.round(seat, True) for seat in SEATS]
    before = [opening.plans.sum(axis=0) for opening in openings]
    totals = tuple(map(np.zeros_like, before))
    earned, gains = np.zeros(len(boards)), np.zeros((len(boards), len(SEATS)))
    with _torch_settings():
        dealt = _ranges(context, flops, openings, symmetric, boards)
        for number, (hands, ranks, ranges) in enumerate(dealt):
            cards = flops.hands.take(hands, axis=0)
            for seat in SEATS:
                reach = before[seat].take(hands, axis=0)
                values = np.zeros_like(reach)
                own = respond(rounds[seat], cards, ranks, ranges[seat], ranges[1 - seat], values)
                totals[seat][hands] += weights[number] * chance * values
                gains[number, seat] = chance * ((reach * values).sum() - own)
            earned[number] = -chance * own  # which is seat 1's
    return _Sums(totals, earned, gains)


def _ranges(
    context: GameContext, flops: Flops, openings: PerSeat[Opening], symmetric: bool, boards: Ints
) -> Iterator[tuple[Ints, Ints, list[Range]]]:
    """Yields for each flop its possible hands, weakest first, their strengths and both ranges."""
    size = _batch_size(flops)
    for batch in np.split(boards, range(size, len(boards), size)):
        hands, ranks = zip(*(_by_strength(flops, board) for board in batch), strict=True)
        holdings = Holdings(
            context.game, flops, np.concatenate(hands), batch.repeat(len(hands[0]), axis=0)
        )
        positions: Ints = np.arange(len(holdings.hands))
        if symmetric:
            holdings, positions = without_suit_repeats(holdings)
        planned = [flop_plans(opening, holdings) for opening in openings]
        for number, own_positions in enumerate(positions.reshape(len(batch), -1)):
            ranges = [Range(plans, rows[own_positions]) for plans, rows in planned]
            yield hands[number], ranks[number], ranges


def _by_strength(flops: Flops, board: Ints) -> tuple[Ints, Ints]:
    is_dealt = np.zeros(flops.rules.deck, bool)
    is_dealt[board] = True
    hands = np.flatnonzero(~(is_dealt[flops.hands[:, 0]] | is_dealt[flops.hands[:, -1]]))
    ranks = strengths(flops.hands.take(hands, axis=0), board, flops.rules.suits)
    ranks, hands = np.divmod(np.sort(ranks * len(flops.hands) + hands), len(flops.hands))
    return hands, ranks


def _is_symmetric(context: GameContext, flops: Flops, seat: int, mixture: Mixture) -> bool:
    """Returns whether all members say that they are symmetric in suits, and a sample agrees."""
    members = [m for m, weight in zip(mixture.members, mixture.weights, strict=True) if weight > 0]
    if not all(member.is_suit_symmetric for member in members):
        return False
    rng, rules, own = np.random.default_rng(0), flops.rules, flops.decisions[seat]
    cards = rng.random((_PROBES, rules.deck)).argsort(axis=1)[:, : rules.dealt - rules.hole_cards]
    ranks, suits = np.divmod(cards, rules.suits)
    new_suits = rng.random((_PROBES, rules.suits)).argsort(axis=1)
    renamed = ranks * rules.suits + np.take_along_axis(new_suits, suits, axis=1)
    decisions = rng.integers(len(own.nodes), size=_PROBES)
    numbers = {tuple(hand): number for number, hand in enumerate(flops.hands.tolist())}
    seen = []
    for dealt in (cards, renamed):
        hole, boards = np.split(dealt, [rules.hole_cards], axis=1)
        hands = np.array([numbers[tuple(sorted(hand))] for hand in hole.tolist()])
        holdings = Holdings(context.game, flops, hands, boards)
        features = holdings.features(seat, np.arange(_PROBES), decisions)
        seen.append(RawObservations(features, own.legal[decisions]))
    for member in members:
        if abs(member.probabilities(seen[0]) - member.probabilities(seen[1])).mean() > _PROBE_SLACK:
            log.warning("The policy is not symmetric in suits, as it says. Every flop is judged.")
            return False
    return True
