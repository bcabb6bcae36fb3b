"""Converts what earlier format versions saved to today's format. No other module knows them.

A resumed run keeps its old checkpoints, so each file states a version of its own.
"""

from typing import Any

from nrmdo.runs.storage.compact import checksum

FORMAT_VERSION = 6

# What a run did before each setting existed, where that may differ from the setting's default.
_FORMER_SETTINGS: dict[str, Any] = {
    "shards": 1,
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
