"""Defines `nrmdo.respond`."""

from collections.abc import Mapping
from typing import Any

from nrmdo.api.players import flattened
from nrmdo.api.run import PathLike, Run
from nrmdo.api.training import train
from nrmdo.errors import UsageError


def respond(
    policy: Any,
    game: Any = None,
    *,
    steps: int | None = None,
    out: PathLike | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    minutes: float | None = None,
    workers: int | None = None,
    device: str | None = None,
    trust_code: bool = False,
    progress: bool = False,
) -> Run:
    """Train a best response to a policy, for each seat, and return it as a saved run.

    The run logs its matches against the policy under `against/`, and `train` can resume it. The
    other arguments are those of `train`.

    Args:
        policy: Any that `evaluate` takes.
        game: Needed only if the policy is no run.
        steps: For both seats together. By default 5 million, and fewer on a slow game.

    Example:
        response = nrmdo.respond(run, steps=20_000)
        print(nrmdo.match(response, run)["matches"][0]["mean"]["value"])
    """
    if policy is None or (count := len(flattened([policy]))) != 1:
        raise UsageError(f"respond takes one policy, not {0 if policy is None else count}.")
    return train(
        "respond", game, start=[policy], against=[policy], steps=steps, out=out, seed=seed,
        settings=settings, minutes=minutes, workers=workers, device=device, trust_code=trust_code,
        progress=progress,
    )  # fmt: skip
