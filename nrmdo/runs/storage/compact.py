"""Shortens old checkpoints, so that a long run's size grows only linearly.

An old checkpoint's populations are the first members of a later one's, so its short form holds only
their number. Of the weights over them, it keeps those that are not zero.
"""

import itertools
from collections.abc import Iterable
from typing import Any

from nrmdo.files import checksum

Content = dict[str, Any]  # of a checkpoint's JSON

LARGE_POPULATION = 32  # members of a seat, from which the short form pays


def is_compact(content: Content) -> bool:
    return "first_members" in content


def compacted(content: Content, following: Content) -> Content | None:
    """Returns the short form, or None if the following checkpoint cannot supply its members."""
    if is_compact(content) or is_compact(following):
        return None
    populations = content["populations"]
    counts = list(map(len, populations))
    if _first_members(following, counts) != populations or max(counts) < LARGE_POPULATION:
        return None
    profile = [
        {"support": [[n, weight] for n, weight in enumerate(mixture["weights"]) if weight]}
        if mixture["members"] == members
        else mixture
        for mixture, members in zip(content["profile"], populations, strict=True)
    ]
    short = {key: value for key, value in content.items() if key != "populations"}
    short |= {"first_members": counts, "members_checksum": checksum(populations)}
    return short | {"profile": profile, "record": content["record"] | {"meta_strategy": []}}


def full_record(content: Content) -> dict[str, Any]:
    if not is_compact(content):
        return content["record"]
    weights = list(map(_weights, content["profile"], content["first_members"]))
    return content["record"] | {"meta_strategy": weights}


def expanded(content: Content, later: Iterable[Content]) -> Content:
    for other in itertools.filterfalse(is_compact, later):
        populations = _first_members(other, content["first_members"])
        if checksum(populations) == content["members_checksum"]:
            profile = [
                {"members": mixture.get("members", names), "weights": _weights(mixture, len(names))}
                for mixture, names in zip(content["profile"], populations, strict=True)
            ]
            return content | {"populations": populations, "profile": profile}
    raise ValueError("no later checkpoint lists its members")


def _first_members(content: Content, counts: list[int]) -> list[list[str]]:
    return [names[:count] for names, count in zip(content["populations"], counts, strict=True)]


def _weights(mixture: Content, count: int) -> list[float]:
    if "weights" in mixture:
        return mixture["weights"]
    if count > 10**7:
        raise ValueError("it claims too many members")
    weights = [0.0] * count
    for number, weight in mixture["support"]:
        weights[number] = weight
    return weights
