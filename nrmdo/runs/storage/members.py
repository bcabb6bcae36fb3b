"""Saves and loads a run's policies. Each is one safetensors file, named by its content."""

import json
import pkgutil
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import safetensors.numpy

from nrmdo.config.schema import Config
from nrmdo.files import write_atomically
from nrmdo.migrations import runs as migrations
from nrmdo.policies.policy import Member
from nrmdo.runs.storage.named_members import with_config

# Imported by name, so that a run without networks opens without torch.
_MEMBER_KINDS = {
    "columns": "nrmdo.policies.columns:ColumnPolicy",
    "file": "nrmdo.policies.policy:Member",
    "likeliest": "nrmdo.algorithms.parts.first_members:LikeliestAction",
    "named": "nrmdo.runs.storage.named_members:NamedMember",
    "named_bot": "nrmdo.runs.storage.named_members:NamedBot",
    "masked": "nrmdo.policies.delegates:MaskedPolicy",
    "meta_actions": "nrmdo.policies.delegates:MetaActionPolicy",
    "network": "nrmdo.policies.network:NetworkPolicy",
    "poker_bot": "nrmdo.evaluation.bots.poker:PokerBot",
    "table": "nrmdo.policies.table:TablePolicy",
    "treeless_table": "nrmdo.policies.table:TreelessTable",
    "uniform": "nrmdo.policies.policy:Uniform",
}
DAMAGE = (
    OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError,
    safetensors.SafetensorError,
)  # fmt: skip


UserNetwork = Callable[[int], Any] | None


class DamagedMember(ValueError):
    def __init__(self, path: Path, problem: str) -> None:
        super().__init__(f"its policies/{path.name} {problem}")
        self.path, self.problem = path, problem


class MemberFiles:
    def __init__(self, run: Path, user_network: UserNetwork, config: Config | None = None) -> None:
        self._folder, self._user_network, self._config = run / "policies", user_network, config
        self._on_disk: WeakValueDictionary[str, Member] = WeakValueDictionary()

    def save(self, member: Member) -> str:
        name = member.fingerprint
        if name not in self._on_disk:
            for part in member.parts:
                self.save(part)
            metadata = {"description": json.dumps(member.description)}
            write_atomically(self._path(name), safetensors.numpy.save(member.arrays, metadata))
        self._on_disk[name] = member  # A worker sends back a copy, which outlives the original.
        return name

    def load(self, name: str) -> Member:
        if known := self._on_disk.get(name):
            return known
        path = self._path(name)
        try:
            with safetensors.safe_open(path, "numpy") as file:
                description = json.loads(file.metadata()["description"])
                arrays = {key: file.get_tensor(key) for key in file.keys()}  # noqa: SIM118
            kind = pkgutil.resolve_name(_MEMBER_KINDS[description["kind"]])
        except DAMAGE:
            raise DamagedMember(path, "cannot be read" if path.exists() else "is missing") from None
        if Member(description, arrays).fingerprint != name:  # This also rules out a cycle of parts.
            raise DamagedMember(path, "has changed")
        parts = tuple(map(self.load, description.get("parts", ())))
        member = kind(*migrations.member(description, arrays, parts), parts)
        if description["kind"] == "network":
            member.with_code(self._user_network)
        elif self._config and self._config.start:
            member = with_config(member, self._config)
        self._on_disk[name] = member
        return member

    def keep_only(self, names: Iterable[str]) -> None:
        """Deletes all but those and their parts. If the parts are unknown, it raises instead."""
        pending, needed = list(names), set[str]()
        while pending:
            if (name := pending.pop()) not in needed:
                needed.add(name)
                with safetensors.safe_open(self._path(name), "numpy") as file:
                    pending += json.loads(file.metadata()["description"]).get("parts", ())
        for path in self._folder.glob("*.safetensors"):
            if path.stem not in needed:
                self._on_disk.pop(path.stem, None)
                path.unlink()

    def _path(self, name: str) -> Path:
        if not re.fullmatch("[0-9a-f]+", name):
            raise ValueError(f"{name!r} is not a policy's name")
        return self._folder / f"{name}.safetensors"
