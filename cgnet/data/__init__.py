"""The data: independent blocks of members, their variables, and who is exposed to whom.

Read ``blocks.py`` first, then ``layout.py``, which numbers the variables of a block, and
``exposure.py``. That is the one interface to the shape of the data: ``roles.py`` implements the
paper's shape, and ``members.py`` and ``measured.py`` ours. ``table.py`` and ``coding.py`` check a
user's table and turn it into numbers, with ``labels.py``, ``dates.py``, ``missing.py`` for codes
such as 99, and ``shape.py`` for tables that are wide or whose ids restart. ``edges.py`` checks the
edge lists of a measured network: ``pairs.py`` turns each form into a table of pairs, ``people.py``
and ``numbering.py`` say whom an id means, and ``lists.py`` joins lists that are parts of one.
"""

from cgnet.data.blocks import Blocks

__all__ = ["Blocks"]
