"""Iterations on disk, as JSON and safetensors. docs/runs.md describes the format."""

import json
import logging
import pkgutil
import re
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

import numpy as np
import safetensors.numpy

from nrmdo.algorithms.loop import Iteration
from nrmdo.algorithms.memory import packed
from nrmdo.errors import UsageError
from nrmdo.files import write_atomically
from nrmdo.policies.policy import Member, Mixture
from nrmdo.runs.folder import FORMAT_VERSION, METRICS_FILE

Record = dict[str, Any]  # one line of metrics.jsonl

# Imported by name, so that a run without networks opens without torch.
_MEMBER_KINDS = {
    "masked": "nrmdo.policies.delegates:MaskedPolicy",
    "meta_actions": "nrmdo.policies.delegates:MetaActionPolicy",
    "network": "nrmdo.policies.network:NetworkPolicy",
    "table": "nrmdo.policies.table:TablePolicy",
    "treeless_table": "nrmdo.policies.table:TreelessTable",
    "uniform": "nrmdo.policies.policy:Uniform",
}
_RECORD_KINDS: dict[str, Any] = {
    "iteration": int, "seconds": int | float, "episodes": int, "population_size": list,
    "meta_strategy": list, "diagnostics": dict,
}  # fmt: skip
_KEPT = 3  # iterations that can be resumed: the others are for when the last is damaged
_DAMAGE = (
    OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError,
    safetensors.SafetensorError,
)  # fmt: skip

log = logging.getLogger(__name__)


class Checkpoint(NamedTuple):
    iteration: Iteration
    records: list[Record]  # up to and including this iteration


def _checksum(content: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps(content).encode())


def _read(path: Path) -> dict[str, Any]:
    """Checksums are optional, since format version 1 has none."""
    content = json.loads(path.read_bytes())
    if (expected := content.pop("checksum", None)) not in (None, _checksum(content)):
        raise ValueError(f"its checksum is not {expected}")
    _checked(content["record"])
    return content


def _checked(record: Record) -> Record:
    for key, kind in _RECORD_KINDS.items():
        if not isinstance(record[key], kind):
            raise ValueError(f"its {key} is malformed")
    return record


def _names(content: dict[str, Any]) -> list[str]:
    groups = [*content["populations"], *(mixture["members"] for mixture in content["profile"])]
    return [name for group in groups for name in group]


class Checkpoints:
    def __init__(self, run: Path, body: Callable[[int], Any] | None = None) -> None:
        self._body = body
        self._folder, self._policies = run / "checkpoints", run / "policies"
        self._metrics = run / METRICS_FILE
        self._on_disk: WeakValueDictionary[str, Member] = WeakValueDictionary()

    def save(self, iteration: Iteration, record: Record) -> None:
        """The JSON goes last: once it is there, so is all that it names."""
        memory = packed(iteration.memory)
        content = {
            "format_version": FORMAT_VERSION,
            "record": record,
            "populations": [list(map(self._save_member, p)) for p in iteration.populations],
            "profile": [
                {"members": list(map(self._save_member, m.members)), "weights": m.weights.tolist()}
                for m in iteration.profile
            ],
            "spent": iteration.spent,
            "has_memory": bool(memory),
        }
        path = self._folder / f"{iteration.number:06}.json"
        if memory:
            saved = safetensors.numpy.save({n: np.ascontiguousarray(a) for n, a in memory.items()})
            content["memory_checksum"] = zlib.crc32(saved)
            write_atomically(path.with_suffix(".safetensors"), saved)
        write_atomically(path, json.dumps(content | {"checksum": _checksum(content)}).encode())
        for old in self._numbered(".safetensors", iteration.number)[:-_KEPT]:
            old.unlink()

    def prune(self, number: int) -> None:
        """Keep only the policies of the last few iterations, and of the last few powers of two."""
        paths = self._numbered(".json", number)
        marks = [path for path in paths if int(path.stem).bit_count() == 1]
        needed: set[str] = set()
        try:
            pending = [
                name for path in paths[-_KEPT:] + marks[-_KEPT:] for name in _names(_read(path))
            ]
            while pending:
                if (name := pending.pop()) not in needed:
                    needed.add(name)
                    with self._open(name) as file:
                        pending += json.loads(file.metadata()["description"]).get("parts", ())
        except _DAMAGE:
            return  # what is needed is not known
        for path in self._policies.glob("*.safetensors"):
            if path.stem not in needed:
                self._on_disk.pop(path.stem, None)
                path.unlink()

    def latest(self, to_resume: bool = True) -> Checkpoint | None:
        """The newest checkpoint that can be read, or None if no iteration has finished."""
        had_metrics = self._metrics.is_file() and self._metrics.stat().st_size
        paths, damage = self._numbered(".json"), ""
        for path in reversed(paths):
            try:
                iteration = self._load(path, to_resume)
            except _DAMAGE as error:
                damage = damage or f"{path} is damaged ({error})"
                continue
            if damage:
                log.warning("%s. Using iteration %d instead.", damage, iteration.number)
            return Checkpoint(iteration, self._records(iteration.number))
        if damage:
            raise UsageError(f"{damage}, and no earlier checkpoint can be read.")
        if had_metrics:
            raise UsageError(f"{self._folder} is missing or empty, though the run has metrics.")
        return None

    def at(self, number: int) -> Checkpoint:
        """That iteration's policies, without what it would take to train on."""
        paths = {int(path.stem): path for path in self._numbered(".json")}
        try:
            return Checkpoint(self._load(paths[number], to_resume=False), self._records(number))
        except _DAMAGE:
            kept = [str(n) for n, path in paths.items() if self._has_policies(path)]
        shown = ", ".join(kept if len(kept) <= 40 else [*kept[:20], "...", *kept[-20:]])
        run = self._folder.parent
        raise UsageError(f"{run} has no whole policy for iteration {number}. It keeps: {shown}.")

    def _has_policies(self, path: Path) -> bool:
        try:
            self._load(path, to_resume=False)
        except _DAMAGE:
            return False
        return True

    def _numbered(self, suffix: str, up_to: float = np.inf) -> list[Path]:
        paths = [path for path in self._folder.glob(f"*{suffix}") if path.stem.isdecimal()]
        return sorted((p for p in paths if int(p.stem) <= up_to), key=lambda p: int(p.stem))

    def _records(self, up_to: int) -> list[Record]:
        records = []
        for path in self._numbered(".json", up_to):
            try:
                records.append(_read(path)["record"])
            except _DAMAGE as error:
                copies = self._copies(int(path.stem))
                remedy = f"its record comes from {METRICS_FILE}" if copies else "its record is lost"
                log.warning("%s is damaged (%s); %s.", path, error, remedy)
                records += copies[-1:]
        return records

    def _copies(self, number: int) -> list[Record]:
        copies = []
        for line in self._metrics.read_bytes().splitlines() if self._metrics.is_file() else ():
            with suppress(*_DAMAGE):
                if (record := _checked(json.loads(line)))["iteration"] == number:
                    copies.append(record)
        return copies

    def _load(self, path: Path, to_resume: bool) -> Iteration:
        content, memory = _read(path), {}
        if to_resume and content["has_memory"]:
            saved = path.with_suffix(".safetensors").read_bytes()
            if content.get("memory_checksum") not in (None, zlib.crc32(saved)):
                raise ValueError("its .safetensors file has changed")
            memory = safetensors.numpy.load(saved)
        populations, profile = content["populations"], content["profile"]
        if len(populations) != 2 or len(profile) != 2:
            raise ValueError("it is not for two seats")
        return Iteration(
            content["record"]["iteration"],
            tuple(tuple(map(self._load_member, names)) for names in populations),
            tuple(map(self._load_mixture, profile)),
            memory,
            content["spent"],
            content["record"]["diagnostics"],
            content["record"]["converged"],
        )

    def _load_mixture(self, saved: dict[str, Any]) -> Mixture:
        members = tuple(map(self._load_member, saved["members"]))
        weights = np.array(saved["weights"], float).reshape(len(members))
        if not ((weights >= 0).all() and abs(weights.sum() - 1) < 1e-6):
            raise ValueError("its weights are no probabilities")
        return Mixture(members, weights)

    def _save_member(self, member: Member) -> str:
        name = member.fingerprint
        if name not in self._on_disk:
            for part in member.parts:
                self._save_member(part)
            metadata = {"description": json.dumps(member.description)}
            content = safetensors.numpy.save(member.arrays, metadata)
            write_atomically(self._policies / f"{name}.safetensors", content)
        self._on_disk[name] = member  # a worker sends back a copy, which outlives the original
        return name

    def _open(self, name: str) -> safetensors.safe_open:
        if not re.fullmatch("[0-9a-f]+", name):
            raise ValueError(f"{name!r} is not a policy's name")
        try:
            return safetensors.safe_open(self._policies / f"{name}.safetensors", "numpy")
        except safetensors.SafetensorError:
            raise ValueError(f"its policies/{name}.safetensors cannot be read") from None

    def _load_member(self, name: str) -> Member:
        if known := self._on_disk.get(name):
            return known
        with self._open(name) as file:
            description = json.loads(file.metadata()["description"])
            arrays = {key: file.get_tensor(key) for key in file.keys()}  # noqa: SIM118
        member = pkgutil.resolve_name(_MEMBER_KINDS[description["kind"]])(description, arrays)
        if member.fingerprint != name:  # checked first, since it rules out a cycle of parts
            raise ValueError(f"its policies/{name}.safetensors has changed")
        if description.get("body"):
            member.with_body(self._body)
        member.parts = tuple(map(self._load_member, description.get("parts", ())))
        self._on_disk[name] = member
        return member
