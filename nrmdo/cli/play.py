"""`nrmdo play` lets a person play against a run's policy in the terminal."""

import itertools
import textwrap
from argparse import Namespace
from collections.abc import Container
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from gymnasium.spaces import Box

import nrmdo
from nrmdo.cli.single_run import single_run
from nrmdo.config.user_parts import import_object, is_importable
from nrmdo.errors import UsageError, printable

_MOST_NUMBERED = 12  # A longer list of actions shows only their names, if those are single words.


def run(arguments: Namespace) -> None:
    if (arguments.seed or 0) < 0 or (arguments.episodes is not None and arguments.episodes < 1):
        raise UsageError("--episodes must be at least 1, and --seed at least 0.")
    game, opponent, environments = _opened(arguments)
    rng, returns = np.random.default_rng(arguments.seed), list[float]()
    environments[0].reset()  # the first episode loads the policy, which takes a moment
    arguments.end_heartbeat()
    print(printable(f"You play {game} against {opponent}. Type quit to stop."))
    with suppress(EOFError):
        for number in itertools.islice(itertools.count(), arguments.episodes):
            seat = number % 2 if arguments.seat is None else arguments.seat
            print(f"\n== Episode {number + 1}. You have seat {seat}. ==")
            environments[seat].np_random = rng
            returns.append(_episode(environments[seat]))
            print(f"Your return: {returns[-1]:+g}\n{_score(returns)}")
    if returns:
        print(f"\nYour mean return: {np.mean(returns):+.4g} (episodes: {len(returns)})")


def _opened(arguments: Namespace) -> tuple[str, str, list[Any]]:
    """Returns the names of the game and of the opponent, and an environment for each seat."""
    name, game = arguments.run, arguments.game
    is_stock = name.startswith("bot:")
    if not (is_stock or is_importable(name)) or Path(name).exists():
        if game is not None:
            raise UsageError("A run plays its own game. Leave out --game.")
        saved = single_run(name, arguments.trust_code)
        environments = [saved.to_gymnasium(seat) for seat in (0, 1)]
        return saved.config["game"], saved.config["algo"], environments
    if not isinstance(bot := nrmdo.Bot(name) if is_stock else import_object(name), nrmdo.Bot):
        raise UsageError(f"{name} must be an nrmdo.Bot, not {bot!r:.80}.")
    if game is None:
        raise UsageError(f"{name} needs the game: add --game.")
    return game, name, [bot.to_gymnasium(game, seat) for seat in (0, 1)]


def _episode(env: Any) -> float:
    total, is_over = 0.0, False
    env.reset()
    while not is_over:
        action = None  # the episode may have ended before the seat's first turn
        if names := env.action_names():
            print(printable(env.narration()))
            space = env.action_space
            action = _point(space) if isinstance(space, Box) else _choice(names)
            print()
        _, reward, is_over, *_ = env.step(action)
        total += reward
    if ending := env.narration():
        print(printable(ending))
    return total


def _score(returns: list[float]) -> str:
    won, lost = sum(result > 0 for result in returns), sum(result < 0 for result in returns)
    drawn = len(returns) - won - lost
    return f"Score: {won} won, {drawn} drawn, {lost} lost; {sum(returns):+g} in all"


def _ask(prompt: str, actions: Container[str] = ()) -> str:
    if (answer := input(prompt).strip().lower()) in ("q", "quit") and answer not in actions:
        raise EOFError
    return answer


def _choice(names: dict[int, str]) -> int:
    answers = {name.strip().lower(): action for action, name in names.items()}
    if len(answers) == len(names) and all(answer.isdecimal() for answer in answers):
        print(" ", *answers)  # a second number for each would only confuse
    elif len(answers) == len(names) > _MOST_NUMBERED and all(map(_is_word, answers)):
        print(printable(textwrap.indent(textwrap.fill(" ".join(names.values()), 78), "  ")))
        answers |= {str(action): action for action in names}
    else:
        entries = [printable(f"  {action}: {name}") for action, name in names.items()]
        width = max(map(len, entries)) + 1
        each = max(80 // width, 1)
        for first in range(0, len(entries), each):
            print("".join(entry.ljust(width) for entry in entries[first : first + each]).rstrip())
        answers |= {str(action): action for action in names}
    while (answer := _ask("Your action: ", answers)) not in answers:
        print("Type one of those numbers or names.")
    return answers[answer]


def _is_word(name: str) -> bool:
    return name.isalnum() and not name.isdecimal()


def _point(space: Box) -> Any:
    while True:
        answer = _ask(f"Your action, {space.shape[0]} numbers from {space.low} to {space.high}: ")
        with suppress(ValueError):
            if space.contains(point := np.array(answer.replace(",", " ").split(), space.dtype)):
                return point
        print("That is no point of the box.")
