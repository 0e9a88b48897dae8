"""The data: independent blocks of members, their variables, and who is exposed to whom.

Read ``blocks.py`` first, then ``layout.py``, which numbers the variables of a block, and
``exposure.py``. That is the one interface to the shape of the data: ``roles.py`` implements the
paper's shape, and ``members.py`` and ``measured.py`` ours. ``table.py`` and ``coding.py`` check a
user's table and turn it into numbers, with ``labels.py``, ``dates.py``, ``missing.py`` for codes
such as 99, and ``shape.py`` for tables that are wide or whose ids restart. ``edges.py`` checks the
edge lists of a measured network: ``pairs.py`` and ``adjacency.py`` turn each form into a table of
pairs, ``people.py`` and ``numbering.py`` say whom an id means, ``joining.py`` joins the lists of
several villages, and ``direction.py`` warns of ties that were given the wrong way round.
"""

from cgnet.data.blocks import Blocks

__all__ = ["Blocks"]
