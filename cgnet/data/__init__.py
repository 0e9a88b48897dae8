"""The data: independent blocks of members, their variables, and who is exposed to whom.

Read ``blocks.py`` first, then ``layout.py``, which numbers the variables of a block, and
``exposure.py``, which has the paper's shape of data and that of exchangeable members.
``measured.py`` is a third shape, and ``direction.py`` checks that its ties point the right way.
"""
