"""The pseudo-BIC, which says how well a graph fits the data.

Read ``pbic.py`` first. ``conditionals.py`` computes one of its terms, and ``regression.py`` fits
the logistic, multinomial or linear regression under a term, with ``newton.py``.
"""
