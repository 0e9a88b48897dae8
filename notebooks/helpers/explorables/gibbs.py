"""A Gibbs sampler that runs in the page, on four outcomes tied in a ring."""

from collections.abc import Sequence

import numpy as np
from IPython.display import HTML

from cgnet.numerics import Array
from helpers.explorables.card import button, card, controls, menu
from helpers.explorables.svg import RADIUS, SKY, dot, legend, line, node, picture, text

PLACES = [(130, 34), (230, 34), (230, 124), (130, 124)]
FLOOR, SCALE = 320, 130  # where the bars stand, and the height of a share of 1


def gibbs_sampler(strengths: Sequence[float]) -> HTML:
    """An outcome has the log odds `strength * (neighbours equal to 1 - 1)`, for each strength."""
    parts = [line([*PLACES, PLACES[0]], "true")]
    for unit, (x, y) in enumerate(PLACES):
        halo = dot(x, y, RADIUS + 5, "none")
        value = text(x + (-28 if x < 180 else 28), y + 4, "", "end" if x < 180 else "start")
        parts.append(f'<g class="unit">{halo}{node(x, y, "Y", unit)}{value}</g>')
    for ones in range(5):
        x = 60 + 60 * ones
        mark = line([(x - 24, 0), (x + 24, 0)], "absent")
        parts.append(f'<rect x="{x - 18}" width="36" fill="{SKY}"/><g class="exact">{mark}</g>')
        parts.append(text(x, FLOOR + 16, ones))
    parts += [line([(24, FLOOR), (336, FLOOR)], "axis"), text(180, 354, "how many outcomes are 1")]
    parts += legend(178, {"tally": "share of sweeps", "absent": "exact probability"})

    body = [
        controls(menu("strength", "Strength of the ties", [f"{s:g}" for s in strengths], 1)),
        picture(362, "Four outcomes on a ring, above a tally of how many have been 1", parts),
        controls(button("turn", "One turn"), button("run", "Run"), button("skip", "1,000 sweeps")),
    ]
    exact = [_exact(strength).round(4).tolist() for strength in strengths]
    facts = {"strengths": list(strengths), "exact": exact, "floor": FLOOR, "scale": SCALE}
    return card("gibbs", body, facts)


def _exact(strength: float) -> Array:
    """The stationary probability that 0, 1, 2, 3 or 4 of the outcomes are 1."""
    patterns = np.array(list(np.ndindex(2, 2, 2, 2)))
    ones = patterns.sum(axis=1)
    tied_ones = (patterns * np.roll(patterns, 1, axis=1)).sum(axis=1)
    weights = np.exp(strength * (tied_ones - ones))
    return np.bincount(ones, weights) / weights.sum()
