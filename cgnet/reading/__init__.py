"""Read a user's table and ties, as people and spreadsheets write them.

``frame.py`` makes blocks from a table, ``blocks.py`` reads that table from a file, and
``networks.py`` reads the ties between roles. The folder ``files`` turns each format into rows,
``cleaning`` turns a table into numbers, and ``edge_lists`` matches ties with people.
"""
