"""Turn a file into rows and columns.

``file.py`` unpacks the bytes, and ``source.py`` hands them by suffix to ``workbooks.py``,
``typed.py``, ``r.py`` or ``graphs.py``. ``header.py`` finds the columns among rows of cells, and
``cells.py`` says what those cells mean.
"""
