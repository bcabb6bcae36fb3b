"""A policy that is a table over a compiled game's sequences."""

import numpy as np

from nrmdo.arrays import Array, Floats
from nrmdo.errors import UsageError
from nrmdo.exact.tree import Infosets
from nrmdo.policies.observations import KeyedObservations, Observations
from nrmdo.policies.policy import Member


class TablePolicy(Member):
    @staticmethod
    def of(table: Array) -> "TablePolicy":
        """A table of booleans is a deterministic policy, and is kept as bits."""
        arrays = {"bits": np.packbits(table)} if table.dtype == bool else {"table": table.copy()}
        return TablePolicy({"kind": "table", "sequences": len(table)}, arrays)

    def table(self, infosets: Infosets) -> Floats:
        if self.description["sequences"] != len(infosets.move):
            raise UsageError("The saved table does not fit the game: its rules must have changed.")
        return self._values()

    def probabilities(self, observations: Observations) -> Floats:
        if not isinstance(observations, KeyedObservations):
            raise UsageError("A tabular policy plays only on the compiled simulator.")
        return observations.look_up(self._values())

    def _values(self) -> Floats:
        if "bits" in self.arrays:
            count = self.description["sequences"]
            return np.unpackbits(self.arrays["bits"], count=count).astype(float)
        return self.arrays["table"]
