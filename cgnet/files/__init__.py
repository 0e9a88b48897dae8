"""Read blocks and networks from files, as people and spreadsheets write them.

``blocks.py`` reads the table of members, and ``networks.py`` the ties. For both, ``content.py``
unpacks the bytes and ``source.py`` tells the format, which ``text.py``, ``workbooks.py``,
``typed.py``, ``r.py`` or ``graphs.py`` then reads. ``header.py`` finds the columns among the rows,
and ``cells.py`` says what their cells mean.
"""

from cgnet.files.blocks import read_blocks
from cgnet.files.networks import read_network

__all__ = ["read_blocks", "read_network"]
