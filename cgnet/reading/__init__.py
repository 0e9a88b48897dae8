"""Read a user's table and ties, as people and spreadsheets write them.

``blocks.py`` reads the table of members from a file, and ``networks.py`` the ties. The folder
``files`` turns each format into rows, ``cleaning`` turns a table into numbers, and ``edge_lists``
matches ties with people.
"""
