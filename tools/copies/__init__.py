"""The notebooks that a reader takes away: the downloads, the handouts and the assignments.

``chapter.py`` turns a chapter into a plain notebook, with the numbers and references that
``contents.py`` collects. ``downloads.py``, ``handouts.py`` and ``homework.py`` each write one set.
"""
