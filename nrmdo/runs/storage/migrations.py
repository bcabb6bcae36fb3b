"""Converts what earlier format versions saved to today's format. No other module knows them.

A resumed run keeps its old checkpoints, so each file states a version of its own.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from nrmdo.arrays import Array
from nrmdo.policies.policy import Member, Uniform
from nrmdo.runs.storage.compact import checksum

FORMAT_VERSION = 6

# What a run did before each setting existed, where that may differ from the setting's default.
_FORMER_SETTINGS: dict[str, Any] = {
    "shards": 1,
    "normalize": False,
    "ddqn.dueling": False,
    "ddqn.optimizer": "adam",
    "exp3.averaged": False,
    "neural_regret.critic": "own",
    "neural_regret.emphasis": 0.5,
    "neural_regret.optimizer": "adam",
    "neural_regret.recency": 1.0,
    "neural_regret.snapshot_period": 1,
    "nfsp.optimizer": "adam",
    "nfsp.q_halving": 0,
    "nfsp.recency_by": "keeping",
    "nrmdo.lift": False,
    "restricted.check_period": 0,
    "tabular_q.update": "round",
}
# What a manifest means by leaving out each key.
_FORMER_MANIFEST: dict[str, Any] = {
    "code": {},
    "code_digests": {},
    "code_folders": {},
    "distilled_from": None,
    "is_first_reading": True,  # Version 2 read tables by other rules, and did not say so.
    "is_registered": False,
}
# Up to version 5 a network was `layers.N`, the last of them its output, and a user's `body`. An
# array's name may begin with folders, and with the part of an optimizer that it belongs to.
_FORMER_WEIGHT = re.compile(
    r"(?P<folder>(.*/)?)(?P<state>(means\.|squares\.|soap\.)?)(?P<critic>(critic\.)?)"
    r"(layers\.(?P<layer>\d+)|body)\.(?P<rest>.+)"
)


def manifest(saved: dict[str, Any]) -> dict[str, Any]:
    """Returns the content of a `run.json` in today's format."""
    config = dict(saved["config"])
    for key, value in _FORMER_SETTINGS.items():
        group, _, name = key.rpartition(".")
        if not group:
            config.setdefault(name, value)
        elif isinstance(settings := config.get(group, {}), dict):
            config[group] = {name: value} | settings
    return _FORMER_MANIFEST | saved | {"config": config}


def checkpoint(saved: dict[str, Any]) -> dict[str, Any]:
    """Returns the content of a checkpoint's JSON in today's format, but for its `format_version`.

    The earliest checkpoints have no checksums, and are taken as they are.
    """
    return saved if "checksum" in saved else saved | {"checksum": checksum(saved)}


def member(
    description: dict[str, Any], arrays: dict[str, Array], parts: Sequence[Member]
) -> tuple[dict[str, Any], dict[str, Array]]:
    """Returns a policy's description and arrays in today's format, given its converted parts."""
    if parts:
        return description | {"parts": [part.fingerprint for part in parts]}, arrays
    if "sizes" not in description:
        return description, arrays
    (inputs, *hidden, outputs), arrays = description["sizes"], _renamed_weights(arrays)
    network = {"kind": "network", "head": description["head"], "inputs": inputs, "outputs": outputs}
    if description.get("body"):
        return network | {"torso": {"kind": "user"}, "scaled": False}, arrays
    torso = {"kind": "mlp", "hidden": hidden, "layer_norm": description["layer_norm"]}
    torso["activation"] = description.get("activation", "relu")
    ones = np.ones(arrays["torso.layers.0.weight" if hidden else "output.weight"].shape[1], "f4")
    scaling = {"scaling.offset": 0 * ones, "scaling.unit": ones}
    return network | {"torso": torso, "scaled": True}, arrays | scaling


def memory(arrays: dict[str, Array], content: Mapping[str, Any]) -> dict[str, Array]:
    """Returns a method's memory in today's format, given the content of its checkpoint."""
    if content["format_version"] >= 6:
        return arrays
    renamed = _renamed_weights(arrays).items()
    arrays = {re.sub(r"^(game_\d/)?tally$", r"\1counts", name): array for name, array in renamed}
    if "counts" in arrays:  # nrmdo once ended its restriction by adding the uniform policy.
        diagnostics = content["record"]["diagnostics"]
        allowed = min(diagnostics.get(f"restricted_share/seat_{seat}", 0.0) for seat in (0, 1))
        arrays["masked_share"] = np.array([1 - allowed])
        arrays["is_unrestricted"] = np.array([Uniform().fingerprint in content["populations"][0]])
    return arrays


def _renamed_weights(arrays: dict[str, Array]) -> dict[str, Array]:
    matches = {name: _FORMER_WEIGHT.fullmatch(name) for name in arrays}
    layers = [(m["folder"], int(m["layer"])) for m in matches.values() if m and m["layer"]]
    outputs = dict(sorted(layers))  # Each folder keeps its highest layer.

    def renamed(match: re.Match[str]) -> str:
        folder, state, owner, layer = match.group("folder", "state", "critic", "layer")
        if state and re.fullmatch(r"game_\d/seat_\d/", folder):  # Only PPO kept its optimizer here.
            owner = owner or "actor."
        part = "torso.module" if layer is None else f"torso.layers.{layer}"
        part = "output" if layer and int(layer) == outputs[folder] else part
        return f"{folder}{state}{owner}{part}.{match['rest']}"

    return {renamed(match) if match else name: arrays[name] for name, match in matches.items()}
