"""Defines `nrmdo.reweigh`."""

from collections.abc import Mapping
from typing import Any

from nrmdo.api.players import Player, flattened, player_of
from nrmdo.api.run import PathLike, Run
from nrmdo.api.training import train
from nrmdo.arrays import SEATS
from nrmdo.config.keys import flatten
from nrmdo.errors import UsageError, whole_number
from nrmdo.runs.storage.saved import SavedRun, split_suffix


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
) -> Run | Any:  # With `list[Run]` here, a type checker would refuse `reweigh(run).metrics`.
    """Learn new weights for a run's members from sampled episodes, and return them as a new run.

    The weights learn without regret against a learning best response, so they approach the least
    exploitable mixture. The new run's counters go on from the old one's. The other arguments are
    those of `train`.

    Args:
        run: A `Run`, or its path. A folder of seeds gives a list, with a new run for each.
        episodes: How many more to play. By default half of the run's, or of the shortest seed's.
        seed: By default the run's.

    Example:
        better = nrmdo.reweigh(run, episodes=20_000)
        print(better.metrics[-1]["meta_strategy"])
    """
    given = flattened([run])
    sources = [_with_population(player_of(each, None, None, trust_code)) for each in given]
    seeds = [source.config.seed for source in sources]
    seeding: dict[str, Any] = {"seed": seeds[0] if seed is None and seeds else seed}
    if given != [run]:
        _require_seed_folders(run, sources)
        seeding = {"seed": seed, "seeds": seeds}
    half = min(source.last.spent["episodes"] for source in sources) // 2
    settings = ({"reweigh.episodes": half} if half else {}) | flatten(settings or {})
    if episodes is not None:
        settings["reweigh.episodes"] = whole_number("episodes", episodes, 1)
    return train(
        "reweigh", start=[run], out=out, settings=settings, workers=workers, device=device,
        trust_code=trust_code, progress=progress, **seeding,
    )  # fmt: skip


def _with_population(player: Player) -> SavedRun:
    if (run := player.run) is None or run.member is not None:
        raise UsageError(f"reweigh takes a run's whole population, and {player.name} is none.")
    policies = ((*run.members[seat], *run.profile[seat].members) for seat in SEATS)
    if all(len({member.fingerprint for member in members}) == 1 for members in policies):
        raise UsageError(f"{player.name} has one policy a seat, so there is nothing to weigh.")
    return run


def _require_seed_folders(given: Any, sources: list[SavedRun]) -> None:
    folder = None if isinstance(given, list | tuple) else split_suffix(str(given))[0]
    if not folder or any(s.given_path != folder / f"seed{s.config.seed}" for s in sources):
        raise UsageError("reweigh takes one run, or a folder that --seeds has filled.")
