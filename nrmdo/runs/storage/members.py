"""A run's policies on disk: one safetensors file each, named by its content."""

import json
import pkgutil
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import safetensors.numpy

from nrmdo.files import write_atomically
from nrmdo.policies.policy import Member

# Imported by name, so that a run without networks opens without torch.
_MEMBER_KINDS = {
    "masked": "nrmdo.policies.delegates:MaskedPolicy",
    "meta_actions": "nrmdo.policies.delegates:MetaActionPolicy",
    "network": "nrmdo.policies.network:NetworkPolicy",
    "table": "nrmdo.policies.table:TablePolicy",
    "treeless_table": "nrmdo.policies.table:TreelessTable",
    "uniform": "nrmdo.policies.policy:Uniform",
}
DAMAGE = (
    OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError,
    safetensors.SafetensorError,
)  # fmt: skip


class DamagedMember(ValueError):
    def __init__(self, path: Path, problem: str) -> None:
        super().__init__(f"its policies/{path.name} {problem}")
        self.path, self.problem = path, problem


class MemberFiles:
    def __init__(self, run: Path, body: Callable[[int], Any] | None) -> None:
        self._folder, self._body = run / "policies", body
        self._on_disk: WeakValueDictionary[str, Member] = WeakValueDictionary()

    def save(self, member: Member) -> str:
        name = member.fingerprint
        if name not in self._on_disk:
            for part in member.parts:
                self.save(part)
            metadata = {"description": json.dumps(member.description)}
            write_atomically(self._path(name), safetensors.numpy.save(member.arrays, metadata))
        self._on_disk[name] = member  # a worker sends back a copy, which outlives the original
        return name

    def load(self, name: str) -> Member:
        if known := self._on_disk.get(name):
            return known
        path = self._path(name)
        try:
            with safetensors.safe_open(path, "numpy") as file:
                description = json.loads(file.metadata()["description"])
                arrays = {key: file.get_tensor(key) for key in file.keys()}  # noqa: SIM118
            member = pkgutil.resolve_name(_MEMBER_KINDS[description["kind"]])(description, arrays)
        except DAMAGE:
            raise DamagedMember(path, "cannot be read" if path.exists() else "is missing") from None
        if member.fingerprint != name:  # checked first, since it rules out a cycle of parts
            raise DamagedMember(path, "has changed")
        if description.get("body"):
            member.with_body(self._body)
        member.parts = tuple(map(self.load, description.get("parts", ())))
        self._on_disk[name] = member
        return member

    def keep_only(self, names: Iterable[str]) -> None:
        """Those and their parts. Raises before it deletes any, if the parts are not known."""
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
