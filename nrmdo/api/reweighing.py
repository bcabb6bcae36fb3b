"""Defines `nrmdo.reweigh`."""

from collections.abc import Mapping
from typing import Any

from nrmdo.api.players import player_of
from nrmdo.api.run import PathLike, Run
from nrmdo.api.training import train
from nrmdo.config.keys import flatten
from nrmdo.errors import UsageError, whole_number


def reweigh(
    run: Run | PathLike,
    *,
    episodes: int | None = None,
    out: PathLike | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    workers: int | None = None,
    device: str | None = None,
    trust_code: bool = False,
    progress: bool = False,
) -> Run:
    """Learn new weights for a run's members from sampled episodes, and return them as a new run.

    The weights learn without regret against a learning best response, so they approach the least
    exploitable mixture. The new run's counters go on from the old one's. The other arguments are
    those of `train`.

    Args:
        episodes: How many more to play. By default half of the run's.
        seed: By default the run's.

    Example:
        better = nrmdo.reweigh(run, episodes=20_000)
        print(better.metrics[-1]["meta_strategy"])
    """
    player = player_of(run, None, None, trust_code)
    if (saved := player.run) is None or saved.member is not None:
        raise UsageError(
            f"reweigh takes a run with its whole population, and {player.name} is none."
        )
    outputs = [(*saved.members[seat], *saved.profile[seat].members) for seat in (0, 1)]
    if all(len({member.fingerprint for member in members}) == 1 for members in outputs):
        raise UsageError(
            f"{player.name} has one policy for each seat, so there is nothing to weigh."
        )
    half = saved.last.spent["episodes"] // 2
    settings = ({"reweigh.episodes": half} if half else {}) | flatten(settings or {})
    if episodes is not None:
        settings["reweigh.episodes"] = whole_number("episodes", episodes, 1)
    return train(
        "reweigh", start=[run], out=out, seed=saved.config.seed if seed is None else seed,
        settings=settings, workers=workers, device=device, trust_code=trust_code, progress=progress,
    )  # fmt: skip
