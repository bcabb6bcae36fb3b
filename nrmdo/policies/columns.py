"""Lets a policy play where the features hold more than it takes, as they may in a match."""

from dataclasses import replace

from nrmdo.arrays import Floats, Ints, Rng
from nrmdo.policies.observations import Observations, RawObservations, SharedObservations
from nrmdo.policies.policy import Member, Mixture, StatePolicy, Uniform
from nrmdo.policies.table import TablePolicy, TreelessTable


class ColumnPolicy(Member):
    """Shows its one part only some columns of the features."""

    def _narrowed(self, observations: Observations) -> Observations:
        features = observations.features.take(self.arrays["columns"], axis=1)
        if isinstance(observations, SharedObservations):
            return replace(observations, features=features)
        return RawObservations(features, observations.legal)

    def probabilities(self, observations: Observations) -> Floats:
        return self.parts[0].probabilities(self._narrowed(observations))

    def sample(self, observations: Observations, rng: Rng) -> Floats:
        return self.parts[0].sample(self._narrowed(observations), rng)


def on_columns(mixture: Mixture, columns: Ints) -> Mixture:
    """Returns the mixture, with members that take only those columns of the features."""

    def narrowed(member: Member) -> Member:
        # These go by no features, or by the game's own, which come first.
        if isinstance(member, Uniform | TablePolicy | TreelessTable | StatePolicy):
            return member
        description = {"kind": "columns", "parts": [member.fingerprint]}
        return ColumnPolicy(description, {"columns": columns}, (member,))

    return Mixture(tuple(map(narrowed, mixture.members)), mixture.weights)
