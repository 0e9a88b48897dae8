"""From data to effects with intervals. The paper stops at the estimate, so most of this is ours.

Read ``estimation.py`` first. It hands the question, an ``analysis.py``, to an estimator:
``autog.py`` is the paper's, and the folder ``robust`` is the default. ``result.py`` holds the
answer, ``summary.py`` puts it into words, and ``methods.py`` says how it was made. ``roles.py``
estimates who affects whom without any graph, ``whom.py`` words that, and ``ties.py`` describes the
learned graph.

Around them, ``estimators.py`` repeats an estimator over imputations, and ``estimates.py`` pools the
results. ``dependence.py`` says who may be correlated, ``jackknife.py`` and ``bootstrap.py`` give
errors, ``positivity.py`` says what the data cannot show, and ``crosschecks.py`` asks the others.
``weighting.py`` needs no outcome model. ``comparison.py`` cross-validates searches.
"""
