"""Functions that the methods with exact best responses share."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from nrmdo.algorithms.loop import Iteration
from nrmdo.arrays import Bools, Floats, PerSeat, Rng
from nrmdo.config.schema import Config
from nrmdo.exact.form import Infosets, SequenceForm
from nrmdo.exact.sequence_form import uniform_plan
from nrmdo.policies.policy import Member, Mixture, Profile
from nrmdo.policies.table import TablePolicy, table_policy
from nrmdo.solvers import best_response as exact


def profile_of(form: SequenceForm, tables: Iterable[Floats]) -> Profile:
    return tuple(Mixture.of(table_policy(form, seat, table)) for seat, table in enumerate(tables))


def chosen_start(config: Config, papers_choice: str) -> str:
    return papers_choice if config.exact.start == "auto" else config.exact.start


def starting_choice(form: SequenceForm, seat: int, start: str, rng: Rng) -> Bools:
    if start == "uniform_response":
        return exact.best_response(form, seat, uniform_plan(form.infosets[1 - seat]))
    return exact.first_choice(form.infosets[seat], rng if start == "random" else None)


def with_first_members(form: SequenceForm, start: str, first: Iteration, rng: Rng) -> Iteration:
    """Gives the method's own first member to a seat that the user's start left without any."""
    populations, profile = list(first.populations), list(first.profile)
    for seat, infosets in enumerate(form.infosets):
        if not populations[seat]:
            choice = exact.canonical(infosets, starting_choice(form, seat, start, rng))
            profile[seat] = Mixture.of(table_policy(form, seat, choice))
            populations[seat] = profile[seat].members
    return replace(first, populations=tuple(populations), profile=tuple(profile))


def first_new_member(
    infosets: Infosets, choices: Iterable[Bools], population: Sequence[Member]
) -> Member | None:
    """Returns the first of those deterministic policies that the population lacks."""
    known = {member.fingerprint for member in population}
    members = (TablePolicy.of(exact.canonical(infosets, choice)) for choice in choices)
    return next((member for member in members if member.fingerprint not in known), None)


def expansion_nodes(
    form: SequenceForm, plans: PerSeat[Floats], last: Iteration, start: str
) -> dict[str, int]:
    """Returns the nodes that both best responses visit. Arbitrary first members cost none."""
    if not any(last.populations) and start != "uniform_response":
        return {"nodes": 0}
    return {"nodes": exact.both_responses_nodes(form, plans)}
