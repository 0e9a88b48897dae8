"""The data: independent blocks of members, their variables, and who is exposed to whom.

Read ``blocks.py`` first, then ``layout.py``, which numbers the variables of a block, and
``exposure.py``, which has the paper's shape of data and that of exchangeable members.
``measured.py`` is a third shape, and ``direction.py`` checks that its ties point the right way.
The two folders prepare what a user brings: ``cleaning`` the table, and ``edge_lists`` the ties.
"""

from cgnet.data.blocks import Blocks

__all__ = ["Blocks"]
