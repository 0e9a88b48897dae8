"""Check a user's table and turn it into numbers, for ``Blocks.from_frame``.

``table.py`` finds the usable rows and their blocks, and ``shape.py`` spots a table that is wide or
whose ids restart. ``coding.py`` turns each column into numbers, with ``labels.py`` for spellings,
``dates.py`` for dates and ``missing.py`` for codes such as 99.
"""
