"""Plays a network with the poker torso on many holdings at once, for the judge of flops.

That torso reads a holding into a few codes, which have no parameters and which no renaming of the
suits changes. So all networks share one reading, and holdings with equal codes are played alike.
Each network then embeds each holding once for all of the betting.
"""

from collections.abc import Hashable

import numpy as np
import torch
from torch import Tensor

from nrmdo.arrays import Floats, Ints
from nrmdo.networks.network import Architecture, Network
from nrmdo.networks.torsos.poker.torso import PokerTorso
from nrmdo.policies.holdings import HandObservations, Holdings
from nrmdo.policies.observations import RawObservations, hashes


def is_suit_symmetric(architecture: Architecture) -> bool:
    return architecture.torso["kind"] == "poker" and not architecture.scaled


def takes_holdings(architecture: Architecture, holdings: Holdings) -> bool:
    is_bare = is_suit_symmetric(architecture) and not architecture.readout
    return is_bare and holdings.has_own_features


def code_hashes(network: Network, holdings: Holdings) -> Ints:
    """Returns [H] a hash of each holding's codes."""
    if (key := _key(network)) not in holdings.code_hashes:
        codes = _codes(network, holdings)
        holdings.code_hashes[key] = hashes(RawObservations(codes, np.zeros((len(codes), 0), bool)))
    return holdings.code_hashes[key]


@torch.inference_mode()
def outputs(network: Network, seen: HandObservations) -> Tensor:
    """Returns what `network.predict(seen.features)` does.

    It is stored column by column, in which a head goes through its few columns much faster.
    """
    holdings, key = seen.holdings, (network, seen.seat)
    if key not in holdings.outputs:
        moves = holdings.betting(seen.seat)[:, holdings.flops.rules.move_columns]
        nodes = _torso(network).nodes(network.tensor(moves))
        grid = network.on_grid(network.tensor(_codes(network, holdings)), nodes)
        holdings.outputs[key] = grid.permute(2, 0, 1).flatten(1).contiguous().cpu().numpy()
    places = seen.decisions * len(holdings.hands) + seen.rows
    return torch.from_numpy(holdings.outputs[key].take(places, axis=1)).T


def _torso(network: Network) -> PokerTorso:
    assert isinstance(network.torso, PokerTorso)
    return network.torso


def _key(network: Network) -> Hashable:
    return _torso(network).hands.has_strength


@torch.inference_mode()
def _codes(network: Network, holdings: Holdings) -> Floats:
    if (key := _key(network)) not in holdings.codes:
        codes = _torso(network).hands.codes(network.tensor(holdings.cards))
        holdings.codes[key] = codes.cpu().numpy()
    return holdings.codes[key]
