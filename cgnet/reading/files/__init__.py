"""Turn a file into rows and columns.

``content.py`` unpacks the bytes and ``source.py`` tells the format, which ``text.py``,
``workbooks.py``, ``typed.py``, ``r.py`` or ``graphs.py`` then reads. ``header.py`` finds the
columns among the rows, and ``cells.py`` says what their cells mean.
"""
