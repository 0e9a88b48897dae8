"""Read blocks and networks from files, as people and spreadsheets write them.

Read ``blocks.py`` first, then ``columns.py``, which gets named columns of any file. On the way,
``content.py`` unpacks the bytes, ``source.py`` tells the format, and one of ``text.py``,
``workbooks.py``, ``arrow.py``, ``labelled.py`` and ``r.py`` yields cells. ``header.py`` finds the
columns among them, and ``cells.py`` says what they mean. ``networks.py`` reads ties. It finds their
table with ``edge_tables.py``, and ``graphs.py`` reads formats such as GraphML.
"""

from cgnet.files.blocks import read_blocks
from cgnet.files.networks import read_network

__all__ = ["read_blocks", "read_network"]
