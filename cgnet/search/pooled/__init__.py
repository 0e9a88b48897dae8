"""The pooled search, which is ours: all ties of a type share one coefficient.

Read ``objective.py`` first, then ``climb.py``. ``pairs.py`` scores changes to the network without
refitting, and screens for a network to start from.
"""

from cgnet.search.pooled.climb import pooled_search

__all__ = ["pooled_search"]
