"""Analyse a randomised trial by its design, with no model of the outcome.

Read ``analysis.py`` first. ``table.py`` reads the people, and ``lottery.py`` describes a random
assignment, draws it again and tests with it. ``arms.py`` and ``individual.py`` are the two kinds of
design, and each says which conditions to compare. ``effects.py`` compares them, with the variances
of ``variance.py``, and ``result.py`` presents what was found.
"""
