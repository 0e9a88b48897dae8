"""Turn a user's network, in any form, into the edge lists of a measured network.

``gathering.py`` names the lists, and ``saved.py`` reads those in files. ``pairs.py`` and
``matrices.py`` turn each into a table of pairs, whose ids ``matching.py`` matches with the
``people.py`` of the table.
"""
