"""A graph with coefficients: fit it, draw data from it, and compute the effects of a policy.

Read ``model.py`` first, for what a model offers. Then, in the order of the method:

- ``coefficients.py``, which ``fitting.py`` estimates by maximising the ``pseudolikelihood.py``.
- ``distribution.py``: the distribution that they define, drawn from by ``sampling.py``.
- ``gcomputation.py``: auto-g-computation, which gives the mean outcomes under a policy.
- ``effects.py``: contrasts of those means, under ``policies.py``, in a ``target_population.py``.

``designs.py`` writes models down by hand, the paper's among them, and ``tidy.py`` prints one.
``exact.py`` and ``exchangeable.py`` are shortcuts of ours that take the place of simulation.
``network.py`` is auto-g-computation on a measured network.
"""

from cgnet.model.model import Model

__all__ = ["Model"]
