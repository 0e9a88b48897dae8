"""Learn the ties: searches that climb a score, one move at a time.

Read ``algorithms.py`` first: it is the paper's pseudocode. ``moves.py`` says what a move may
change, and ``scorer.py`` scores the moves by refitting. ``learning.py`` is the entrance for users,
and ``result.py`` what they get. Two folders are ours, and can be skipped: ``fast`` scores the same
moves far faster, and ``pooled`` is a search that needs less data.
"""
