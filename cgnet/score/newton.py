"""Newton's method with step halving, for one conditional and for the joint pseudolikelihood."""

from collections.abc import Callable
from typing import Any

from cgnet.numerics import Array

#: Stop when a step promises a smaller rise than this. That last step is taken, which squares the
#: error. Where the objective is nearly flat the steps converge slowly, and must go on for longer.
TOLERANCE, FLAT_TOLERANCE = 1e-5, 1e-9
MOST_STEPS, MOST_HALVINGS = 200, 60

#: Some parameters, the objective's value there, and whatever its derivatives need.
Point = tuple[Array, float, Any]
#: A step, the rise that it promises, and whether it is the last.
Proposal = tuple[Array, float, bool]


def newton(
    evaluate: Callable[[Array], Point], propose: Callable[[Array, Any], Proposal], start: Point
) -> tuple[Array, float]:
    """The parameters at the maximum of a concave objective, and its value there."""
    theta, value, derivatives = start
    for _ in range(MOST_STEPS):
        step, rise, last = propose(theta, derivatives)
        if last:
            return theta + step, value + rise
        for _ in range(MOST_HALVINGS):
            point = evaluate(theta + step)
            if point[1] >= value - 1e-10 * (1 + abs(value)):
                break
            step = step / 2
        theta, value, derivatives = point
    return theta, value


def has_converged(rise: float, flat: bool) -> bool:
    return rise < (FLAT_TOLERANCE if flat else TOLERANCE)
