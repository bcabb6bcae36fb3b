"""`nrmdo play`."""

import itertools
from argparse import Namespace
from collections.abc import Container
from typing import Any

import numpy as np
from gymnasium.spaces import Box

from nrmdo.cli.tables import printable
from nrmdo.errors import UsageError
from nrmdo.games.spaces import Space
from nrmdo.play.duel import Duel
from nrmdo.runs.saved import Opening, open_named


def run(arguments: Namespace) -> None:
    if (arguments.seed or 0) < 0 or (arguments.episodes is not None and arguments.episodes < 1):
        raise UsageError("--episodes must be at least 1, and --seed at least 0.")
    saved = open_named(arguments.run, Opening(trust_code=arguments.trust_code))
    arena, rng, returns = saved.arena, np.random.default_rng(arguments.seed), []
    print(
        printable(f"You play {saved.config.game} against {saved.config.algo}. Type quit to stop.")
    )
    try:
        for number in itertools.islice(itertools.count(), arguments.episodes):
            seat = number % 2 if arguments.seat is None else arguments.seat
            print(f"\nEpisode {number + 1}. You have seat {seat}.")
            duel = Duel(arena, saved.profile[1 - seat], seat, rng)
            while not duel.is_over:
                print(printable(duel.shown()))
                duel.step(_choice(duel, arena.game.spaces[seat]))
            returns.append(duel.so_far)
            print(printable(f"{duel.shown()}\nYour return: {duel.so_far:+g}".lstrip("\n")))
    except EOFError:
        pass
    if returns:
        print(f"\nYour mean return: {np.mean(returns):+.4g} (episodes: {len(returns)})")


def _ask(prompt: str, actions: Container[str] = ()) -> str:
    if (answer := input(prompt).strip().lower()) in ("q", "quit") and answer not in actions:
        raise EOFError
    return answer


def _choice(duel: Duel, space: Space) -> Any:
    if isinstance(space, Box):
        return _point(space)
    names = {action: duel.action_name(action) for action in duel.legal_actions}
    answers = {name.strip().lower(): action for action, name in names.items()}
    if len(answers) == len(names) and all(answer.isdecimal() for answer in answers):
        print(" ", *answers)  # a second number for each would only confuse
    else:
        for action, name in names.items():
            print(printable(f"  {action}: {name}"))
        answers |= {str(action): action for action in names}
    while (answer := _ask("Your action: ", answers)) not in answers:
        print("Type one of those numbers or names.")
    return answers[answer]


def _point(space: Box) -> Any:
    while True:
        answer = _ask(f"Your action, {space.shape[0]} numbers from {space.low} to {space.high}: ")
        try:
            point = np.array(answer.replace(",", " ").split(), space.dtype)
        except ValueError:
            point = np.zeros(0, space.dtype)
        if space.contains(point):
            return point
        print("That is no point of the box.")
