"""Pickles jobs for workers, so that no member is sent to the same worker twice.

A pickled job refers to its members by number. A worker keeps the members that it was sent, and asks
for any that it lacks, as a new worker must.
"""

import io
import itertools
import pickle
import uuid
from collections.abc import Iterable
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import cloudpickle

from nrmdo.policies.policy import Member


class JobPayload(NamedTuple):
    sender: str
    job: bytes
    needed: frozenset[int]  # the numbers of the job's members, and of their parts
    attached: dict[int, bytes]
    alive: frozenset[int]  # the members that the sender still has; a worker forgets the others


class MissingMembers(NamedTuple):
    """A worker's answer when a job refers to members that it does not have."""

    numbers: frozenset[int]


class _PickledMember(NamedTuple):
    number: int
    content: bytes
    needed: frozenset[int]  # the numbers of this member and of its parts


class Sender:
    def __init__(self) -> None:
        self._name, self._numbers = uuid.uuid4().hex, itertools.count()
        self._members = WeakKeyDictionary[Member, _PickledMember]()

    def payloads(self, jobs: Iterable[object]) -> list[JobPayload]:
        """Pickles the jobs, and attaches only the members that have never been sent."""
        old = self._alive
        packed = list(map(self._pack, jobs))
        alive = self._alive
        payloads = (JobPayload(self._name, job, needed, {}, alive) for job, needed in packed)
        return [self.attaching(payload, payload.needed - old) for payload in payloads]

    def attaching(self, payload: JobPayload, numbers: frozenset[int]) -> JobPayload:
        more = {m.number: m.content for m in self._members.values() if m.number in numbers}
        return payload._replace(attached=payload.attached | more)

    @property
    def _alive(self) -> frozenset[int]:
        return frozenset(packed.number for packed in self._members.values())

    def _pack(self, root: object) -> tuple[bytes, frozenset[int]]:
        pickler = _Pickler(buffer := io.BytesIO(), self, root)
        pickler.dump(root)
        return buffer.getvalue(), frozenset(pickler.needed)

    def packed(self, member: Member) -> _PickledMember:
        if member not in self._members:
            number, (content, parts) = next(self._numbers), self._pack(member)
            self._members[member] = _PickledMember(number, content, parts | {number})
        return self._members[member]


class _Pickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO, sender: Sender, root: object) -> None:
        super().__init__(file)
        self._sender, self._root, self.needed = sender, root, set[int]()

    def persistent_id(self, value: object) -> int | None:
        if not isinstance(value, Member) or value is self._root:
            return None
        packed = self._sender.packed(value)
        self.needed |= packed.needed
        return packed.number


class Receiver:
    def __init__(self) -> None:
        self._sender, self._members = "", dict[int, Member]()

    def unpickle(self, payload: JobPayload) -> Any:
        """Returns the job, or `MissingMembers` if this worker must first be sent some."""
        kept = payload.alive if payload.sender == self._sender else frozenset()
        self._sender = payload.sender
        self._members = {n: member for n, member in self._members.items() if n in kept}
        if lacking := payload.needed - self._members.keys() - payload.attached.keys():
            return MissingMembers(frozenset(lacking))
        return _Unpickler(payload.job, self._members, payload.attached).load()


class _Unpickler(pickle.Unpickler):
    def __init__(self, content: bytes, members: dict[int, Member], attached: dict[int, bytes]):
        super().__init__(io.BytesIO(content))
        self._members, self._attached = members, attached

    def persistent_load(self, number: int) -> Member:
        if number not in self._members:
            inner = _Unpickler(self._attached[number], self._members, self._attached)
            self._members[number] = inner.load()
        return self._members[number]
