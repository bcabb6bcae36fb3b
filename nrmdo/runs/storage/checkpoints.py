"""Saves and loads iterations, as JSON and safetensors. docs/runs.md describes the format."""

import json
import logging
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import safetensors.numpy

from nrmdo.algorithms.loop import Iteration, Start
from nrmdo.algorithms.memory import packed
from nrmdo.arrays import select_prefix, with_prefix
from nrmdo.config.schema import Config
from nrmdo.errors import UsageError, shell_word, short_path
from nrmdo.files import checksum, write_atomically
from nrmdo.migrations import runs as migrations
from nrmdo.migrations.runs import FORMAT_VERSION
from nrmdo.policies.policy import Mixture, Profile
from nrmdo.restricted.payoff_matrix import Populations
from nrmdo.runs.storage import compact
from nrmdo.runs.storage.folder import METRICS_FILE
from nrmdo.runs.storage.members import DAMAGE, DamagedMember, MemberFiles, UserNetwork

Record = dict[str, Any]  # one line of metrics.jsonl

_RECORD_KINDS: dict[str, Any] = {
    "iteration": int, "seconds": int | float, "episodes": int, "population_size": list,
    "meta_strategy": list, "diagnostics": dict,
}  # fmt: skip
_KEPT = 3  # checkpoints that can be resumed, in case the last is damaged
_USER_MEMORY = "user_memory"  # the prefix of the arrays that a user's parts keep

log = logging.getLogger(__name__)


class Checkpoint(NamedTuple):
    iteration: Iteration
    records: list[Record]  # up to and including this iteration


def _read_checksummed(path: Path) -> dict[str, Any]:
    content = migrations.checkpoint(json.loads(path.read_bytes()))
    if (expected := content.pop("checksum")) != checksum(content):
        raise ValueError(f"its checksum is not {expected}")
    return content


def _read(path: Path) -> dict[str, Any]:
    content = _read_checksummed(path)
    _checked(content["record"])
    return content


def _write(path: Path, content: dict[str, Any]) -> None:
    write_atomically(path, json.dumps(content | {"checksum": checksum(content)}).encode())


def _checked(record: Record) -> Record:
    for key, kind in _RECORD_KINDS.items():
        if not isinstance(record[key], kind):
            raise ValueError(f"its {key} is malformed")
    return record


def _names(content: dict[str, Any]) -> list[str]:
    groups = [*content["populations"], *(mixture["members"] for mixture in content["profile"])]
    return [name for group in groups for name in group]


class Checkpoints:
    def __init__(self, run: Path, body: UserNetwork = None, config: Config | None = None) -> None:
        self._folder, self._metrics = run / "checkpoints", run / METRICS_FILE
        self._start, self.members = run / "start.json", MemberFiles(run, body, config)

    @staticmethod
    def of(run: Path, config: Config) -> "Checkpoints":
        """Opens them so that their members can play, with the code that the config holds."""
        return Checkpoints(run, config.user_network, config)

    def save_start(self, start: Start) -> None:
        _write(self._start, {"format_version": FORMAT_VERSION} | self._saved_policies(start))

    def start(self) -> Start:
        """Returns the policies that the run was given to begin with."""
        try:
            content = _read_checksummed(self._start)
            return Start(*self._policies(content), content["spent"])
        except DAMAGE as error:
            raise UsageError(
                f"{short_path(self._start)} is damaged or missing ({error}). It lists the policies "
                "that the run began with. Put back a copy, or train a new run."
            ) from None

    def _saved_policies(self, holder: Iteration | Start) -> dict[str, Any]:
        return {
            "populations": [list(map(self.members.save, p)) for p in holder.populations],
            "profile": [
                {"members": list(map(self.members.save, m.members)), "weights": m.weights.tolist()}
                for m in holder.profile
            ],
            "spent": holder.spent,
        }

    def save(self, iteration: Iteration, record: Record) -> None:
        """Writes the JSON last, so that a checkpoint never names a file that is missing."""
        memory = packed(iteration.memory)
        for owner, arrays in iteration.user_memory.items():
            memory |= with_prefix(f"{_USER_MEMORY}/{owner}", arrays)
        content = {
            "format_version": FORMAT_VERSION,
            "record": record,
            **self._saved_policies(iteration),
            "has_memory": bool(memory),
        }
        path = self._folder / f"{iteration.number:06}.json"
        if memory:
            saved = safetensors.numpy.save({n: np.ascontiguousarray(a) for n, a in memory.items()})
            content["memory_checksum"] = zlib.crc32(saved)
            write_atomically(path.with_suffix(".safetensors"), saved)
        _write(path, content)
        if max(map(len, iteration.populations)) >= compact.LARGE_POPULATION:
            self._compact(iteration.number)
        for old in self._numbered(".safetensors", iteration.number)[:-_KEPT]:
            old.unlink()

    def prune(self, number: int) -> None:
        """Deletes all policies but those of the last few iterations and powers of two."""
        paths = self._numbered(".json", number)
        powers_of_two = [path for path in paths if int(path.stem).bit_count() == 1]
        with suppress(*DAMAGE):  # If it is not known which policies are needed, all stay.
            kept = list(map(self._read_expanded, paths[-_KEPT:] + powers_of_two[-_KEPT:]))
            kept += [_read_checksummed(self._start)] if self._start.exists() else []
            self.members.keep_only([name for content in kept for name in _names(content)])

    def _compact(self, number: int) -> None:
        """Shortens the newest checkpoint that is too old to resume, unless it is a power of two."""
        paths = self._numbered(".json", number)[-_KEPT - 1 :]
        if len(paths) <= _KEPT or int(paths[0].stem).bit_count() == 1:
            return
        short = None
        with suppress(*DAMAGE):
            short = compact.compacted(*map(_read, paths[:2]))
        if short:
            _write(paths[0], short | {"format_version": FORMAT_VERSION})

    def blocking_member(self) -> DamagedMember | None:
        """Returns a damaged member that keeps every resumable checkpoint from opening, if any."""
        paths, found = self._numbered(".json"), []
        for path in paths[-_KEPT:]:
            try:
                self._load(path, to_resume=False)
                return None
            except DamagedMember as error:
                found.append(error)
            except DAMAGE:
                continue
        return found[-1] if found else None

    def names_at(self, number: int) -> list[list[str]] | None:
        """Returns the names of each seat's members at that iteration, if they can be read."""
        with suppress(*DAMAGE):
            return self._read_expanded(self._folder / f"{number:06}.json")["populations"]
        return None

    @property
    def newest(self) -> int:
        return int(self._numbered(".json")[-1].stem)

    def latest(self, to_resume: bool = True) -> Checkpoint | None:
        """Returns the newest checkpoint that can be read, or None if no iteration has finished."""
        paths, damage = self._numbered(".json"), ""
        for position, path in enumerate(reversed(paths), 1):
            try:
                iteration = self._load(path, to_resume)
            except DAMAGE as error:
                damage = damage or f"{short_path(path)} is damaged ({error})"
                if position == min(_KEPT, len(paths)) and (member := self.blocking_member()):
                    # Going back further would pass over much of the run, and a resume overwrite it.
                    raise UsageError(
                        f"{short_path(member.path)} {member.problem}, and the latest iterations "
                        "need it. Put back a copy, or train it again with: nrmdo train --resume "
                        f"{shell_word(self._folder.parent)} --repair"
                    ) from None
                continue
            if damage:
                log.warning("%s. Using iteration %d instead.", damage, iteration.number)
            return Checkpoint(iteration, self._records(iteration.number))
        if damage:
            raise UsageError(f"{damage}, and no earlier checkpoint can be read.")
        if self._metrics.is_file() and self._metrics.stat().st_size:
            folder = short_path(self._folder)
            raise UsageError(f"{folder} is missing or empty, though the run has metrics.")
        return None

    def at(self, number: int) -> Checkpoint:
        """Returns that iteration's policies and records, without the state needed to resume it."""
        paths = {int(path.stem): path for path in self._numbered(".json")}
        try:
            return Checkpoint(self._load(paths[number], to_resume=False), self._records(number))
        except DAMAGE:
            kept = [str(n) for n, path in paths.items() if self._has_policies(path)]
        shown = ", ".join(kept if len(kept) <= 40 else [*kept[:20], "...", *kept[-20:]])
        run = short_path(self._folder.parent)
        raise UsageError(f"{run} has no whole policy for iteration {number}. It keeps: {shown}.")

    def _has_policies(self, path: Path) -> bool:
        with suppress(*DAMAGE):
            return bool(self._load(path, to_resume=False))
        return False

    def _numbered(self, suffix: str, up_to: float = np.inf) -> list[Path]:
        paths = [path for path in self._folder.glob(f"*{suffix}") if path.stem.isdecimal()]
        return sorted((p for p in paths if int(p.stem) <= up_to), key=lambda p: int(p.stem))

    def _records(self, up_to: int) -> list[Record]:
        records = []
        for path in self._numbered(".json", up_to):
            try:
                records.append(compact.full_record(_read(path)))
            except DAMAGE as error:
                copies = self._logged_records(int(path.stem))
                remedy = f"its record comes from {METRICS_FILE}" if copies else "its record is lost"
                log.warning("%s is damaged (%s); %s.", short_path(path), error, remedy)
                records += copies[-1:]
        return records

    def _logged_records(self, number: int) -> list[Record]:
        copies = []
        for line in self._metrics.read_bytes().splitlines() if self._metrics.is_file() else ():
            with suppress(*DAMAGE):
                if (record := _checked(json.loads(line)))["iteration"] == number:
                    copies.append(record)
        return copies

    def _read_expanded(self, path: Path) -> dict[str, Any]:
        if compact.is_compact(content := _read(path)):
            return compact.expanded(content, self._newest_first())
        return content

    def _newest_first(self) -> Iterator[dict[str, Any]]:
        for path in reversed(self._numbered(".json")):
            with suppress(*DAMAGE):
                yield _read(path)

    def _load(self, path: Path, to_resume: bool) -> Iteration:
        content, memory = self._read_expanded(path), {}
        if to_resume and content["has_memory"]:
            saved = path.with_suffix(".safetensors").read_bytes()
            if content.get("memory_checksum") not in (None, zlib.crc32(saved)):
                raise ValueError("its .safetensors file has changed")
            memory = safetensors.numpy.load(saved)
        (members, mixtures), record = self._policies(content), content["record"]
        users = select_prefix(_USER_MEMORY, memory)
        kept = {owner: select_prefix(owner, users) for owner in {n.split("/")[0] for n in users}}
        memory = {name: a for name, a in memory.items() if not name.startswith(f"{_USER_MEMORY}/")}
        memory = migrations.memory(memory, content) if to_resume else {}
        results = content["spent"], record["diagnostics"], record["converged"]
        return Iteration(record["iteration"], members, mixtures, memory, *results, user_memory=kept)

    def _policies(self, content: dict[str, Any]) -> tuple[Populations, Profile]:
        populations, profile = content["populations"], content["profile"]
        if len(populations) != 2 or len(profile) != 2:
            raise ValueError("it is not for two seats")
        members = tuple(tuple(map(self.members.load, names)) for names in populations)
        return members, tuple(map(self._load_mixture, profile))

    def _load_mixture(self, saved: dict[str, Any]) -> Mixture:
        members = tuple(map(self.members.load, saved["members"]))
        weights = np.array(saved["weights"], float).reshape(len(members))
        if not ((weights >= 0).all() and abs(weights.sum() - 1) < 1e-6):
            raise ValueError("its weights are no probabilities")
        return Mixture(members, weights)
