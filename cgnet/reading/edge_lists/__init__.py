"""Turn a user's network, in any form, into the edge lists of a measured network.

``gathering.py`` names the lists, ``pairs.py`` turns each into a table of pairs, and ``matching.py``
matches their ids with the ``people.py`` of the table.
"""
