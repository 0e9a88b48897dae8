"""An order of the members that depends on their data and ties, and not on their ids.

Random numbers are dealt out in this order, so that renaming blocks or people changes no result.
"""

from collections.abc import Mapping

import numpy as np
from pandas.util import hash_array

from cgnet.data.grouping import Grouping
from cgnet.data.layout import Layout
from cgnet.data.measured import Measured
from cgnet.numerics import Array

#: People with the same data are told apart by the data of those up to this many ties away.
FURTHEST = 8


def rank_members(
    layout: Layout, grouping: Grouping, columns: Mapping[str, Array], gaps: Mapping[str, Array]
) -> Array:
    """Each member's place. A block stays together, and its roles stay in their order.

    The first key does not depend on the units, the zero or the coding of any variable. The values
    themselves break its ties.
    """
    n = int(grouping.sizes.sum())
    role = np.arange(n) % layout.exposure.n_focal
    keys = np.tile(hash_array(role), (2, 1))
    for variable in layout.variables:
        values, known = columns[variable.name], ~gaps.get(variable.name, np.zeros(n, dtype=bool))
        if variable.continuous:
            coded = np.rint(1e6 * variable.encode(values)[0]).astype(np.int64)
            both = np.array([abs(coded), coded])
        else:
            both = np.array([np.bincount(values, known)[values], values]).astype(np.int64)
        keys = _hash(keys + np.where(known, both, -1).astype(np.uint64))
    if isinstance(layout.exposure, Measured):
        for _ in range(FURTHEST):
            if len(np.unique(keys[0])) == n:
                break
            for one in layout.exposure.lists:
                ties = one.matrix.astype(np.uint64)
                keys = _hash(_hash(keys + (ties @ keys.T).T) + (ties.T @ keys.T).T)
    of_block = np.argsort(np.lexsort(grouping.total(keys)[::-1]))
    if layout.exposure.n_focal > 1:
        return grouping.spread(of_block) * layout.exposure.n_focal + role
    return np.argsort(np.lexsort([keys[1], keys[0], grouping.spread(of_block)]))


def _hash(keys: Array) -> Array:
    return hash_array(keys.ravel()).reshape(keys.shape)
