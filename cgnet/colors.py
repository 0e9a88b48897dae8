"""One colour and one marker for each method, wherever it is drawn.

The colours come from two palettes made for colour-blind readers, Okabe and Ito's and Paul Tol's.
No palette keeps this many apart, so draw the marker too: ``ax.plot(x, y, **STYLES["pooled"])``.
"""

STYLES: dict[str, dict[str, str]] = {
    # Searches
    "algorithm 1": {"color": "#332288", "marker": "p"},
    "algorithm 2": {"color": "#0072B2", "marker": "o"},
    "algorithm 3": {"color": "#D55E00", "marker": "s"},
    "algorithm 4": {"color": "#009E73", "marker": "^"},
    "algorithm 5": {"color": "#CC79A7", "marker": "D"},
    "forward-backward": {"color": "#56B4E9", "marker": "v"},
    "pooled": {"color": "#E69F00", "marker": "P"},
    "lasso": {"color": "#663333", "marker": "X"},
    # Graphs that are given, not learned
    "complete": {"color": "#777777", "marker": "h"},
    "empty": {"color": "#882255", "marker": "<"},
    "shuffled": {"color": "#44AA99", "marker": ">"},
    "true": {"color": "#000000", "marker": "*"},
    # Estimators
    "robust": {"color": "#117733", "marker": "o"},
    "auto-g": {"color": "#004488", "marker": "s"},
    "doubly-robust": {"color": "#EE7733", "marker": "d"},
    "ipw": {"color": "#33BBEE", "marker": "^"},
}
#: For a user's own methods, in turn. No method above has any of them.
OTHER_COLORS = ("#6A3D9A", "#999933", "#B2182B", "#333333")
