"""Converts the files of a run from earlier format versions to today's.

A resumed run keeps its old checkpoints, so each file states a version of its own.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from nrmdo.arrays import Array
from nrmdo.config.user_parts import GameFile
from nrmdo.files import checksum
from nrmdo.games.files.loading import packed_matrix
from nrmdo.migrations.tables import read_version_2_table
from nrmdo.policies.policy import Member, Uniform

FORMAT_VERSION = 7

# What a run did before each setting existed, where that may differ from the setting's default.
_FORMER_SETTINGS: dict[str, Any] = {
    "shards": 1,
    "normalize": False,
    "torso": "mlp",
    "hand_strength": False,
    "ddqn.dueling": False,
    "ddqn.optimizer": "adam",
    "exp3.averaged": False,
    "neural_regret.critic": "own",
    "neural_regret.emphasis": 0.5,
    "neural_regret.optimizer": "adam",
    "neural_regret.recency": 1.0,
    "neural_regret.snapshot_period": 1,
    "neural_regret.tremble": 1.0,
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
    # Version 2 shifted a file's constant sum to zero. Up to version 5 that had another name.
    shifts = {"shifts_payoffs": saved.get("is_first_reading", True)}
    return _FORMER_MANIFEST | shifts | saved | {"config": config}


def game_file(game: str, file: GameFile) -> GameFile:
    """Returns a run's copy of its game's file. A table of version 2 gets the matrix it had then."""
    if file.shifts_payoffs and file.matrix is None:
        if table := read_version_2_table(game, file.content):
            return file._replace(matrix=packed_matrix(*table))
    return file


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
    diagnostics = content["record"]["diagnostics"]
    if not arrays:  # PSRO's exact oracle once showed a stall only by reporting no new response.
        is_new = any(diagnostics.get(f"novel_response/seat_{seat}") for seat in (0, 1))
        return {} if is_new else {"has_stalled": np.ones(1, int)}
    renamed = _renamed_weights(arrays).items()
    arrays = {re.sub(r"^(game_\d/)?tally$", r"\1counts", name): array for name, array in renamed}
    if "counts" in arrays:  # nrmdo once ended its restriction by adding the uniform policy.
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
