"""An order of the members that depends on their data and ties, and not on their ids.

Random numbers are dealt out in this order, so that renaming blocks or people changes no result.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from pandas.util import hash_array

from cgnet.numerics import Array

if TYPE_CHECKING:
    from cgnet.data.blocks import Blocks

#: People with the same data are told apart by the data of those up to this many ties away.
FURTHEST = 8


def rank_members(data: Blocks) -> Array:
    """Each member's place. A block stays together, and its roles stay in their order.

    The first key does not depend on the units, the zero or the coding of any variable. The values
    themselves break its ties.
    """
    n, grouping = int(data.sizes.sum()), data.grouping
    role = np.arange(n) % data.layout.exposure.n_focal
    keys = np.tile(hash_array(role), (2, 1))
    for variable in data.layout.variables:
        values, known = data.values[variable.name], data.known(variable.name)
        if variable.continuous:
            coded = np.rint(1e6 * variable.encode(values)[0]).astype(np.int64)
            both = np.array([abs(coded), coded])
        else:
            both = np.array([np.bincount(values, known)[values], values]).astype(np.int64)
        keys = _hash(keys + np.where(known, both, -1).astype(np.uint64))
    if data.measured is not None:
        for _ in range(FURTHEST):
            if len(np.unique(keys[0])) == n:
                break
            for one in data.measured.lists:
                ties = one.matrix.astype(np.uint64)
                keys = _hash(_hash(keys + (ties @ keys.T).T) + (ties.T @ keys.T).T)
    of_block = np.argsort(np.lexsort(grouping.total(keys)[::-1]))
    order = np.lexsort([keys[1], keys[0], role, grouping.spread(of_block)])
    return np.argsort(order)


def _hash(keys: Array) -> Array:
    return hash_array(keys.ravel()).reshape(keys.shape)
