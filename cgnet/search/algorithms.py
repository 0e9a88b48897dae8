"""The paper's searches: Algorithms 1 to 5, and the supplement's forward-backward search.

All of them climb the PBIC greedily. They differ in where they start, and in what one move
deletes: a tie, all the ties of a pair of units, or all the ties of a type. Adding and then
deleting follows the greedy equivalence search of Chickering (2002).
"""

from collections.abc import Iterable

from cgnet.data.variables import COVARIATE, OUTCOME, TREATMENT
from cgnet.graph.adjacency import Network, TieType
from cgnet.graph.chain_graph import ChainGraph
from cgnet.search.moves import Moves
from cgnet.search.result import SearchResult
from cgnet.search.scorer import Scorer


def climb(graph: ChainGraph, moves: Moves, scorer: Scorer) -> SearchResult:
    """Make the best move for as long as it raises the score."""
    scorer.offer(graph, moves)
    while True:
        move, gain = scorer.best_move()
        if gain <= 0:
            return scorer.result()
        scorer.make(move)


def greedy_network_search(
    graph: ChainGraph, scorer: Scorer, tier: int | None = None
) -> SearchResult:
    """Algorithm 1: delete one tie at a time, from one tier or from all."""
    each_tie = Moves(ties_into(graph, tier), "tie")
    return climb(graph, each_tie, scorer)


def heterogeneous(complete: ChainGraph, scorer: Scorer) -> SearchResult:
    """Algorithm 2: run Algorithm 1 on each tier."""
    found = greedy_network_search(complete, scorer, COVARIATE)
    found = greedy_network_search(found.graph, scorer, TREATMENT)
    found = greedy_network_search(found.graph, scorer, OUTCOME)
    return found


def homogeneous_given_tie_types(
    complete: ChainGraph, scorer: Scorer, tie_types: Iterable[TieType]
) -> SearchResult:
    """Algorithm 3: delete one pair of units at a time."""
    graph = complete.restrict(tie_types=tie_types)
    each_pair = Moves(graph, "pair")
    return climb(graph, each_pair, scorer)


def homogeneous_given_network(
    complete: ChainGraph, scorer: Scorer, network: Network
) -> SearchResult:
    """Algorithm 4: delete one tie type at a time."""
    graph = complete.restrict(network=network)
    each_type = Moves(graph, "type")
    return climb(graph, each_type, scorer)


def homogeneous(complete: ChainGraph, scorer: Scorer, order: str = "pairs-first") -> SearchResult:
    """Algorithm 5: chain Algorithms 3 and 4, in either order."""
    if order == "pairs-first":
        found = homogeneous_given_tie_types(complete, scorer, complete.tie_types)
        return homogeneous_given_network(complete, scorer, found.graph.network)
    found = homogeneous_given_network(complete, scorer, complete.network)
    return homogeneous_given_tie_types(complete, scorer, found.graph.tie_types)


def forward_backward(complete: ChainGraph, scorer: Scorer) -> SearchResult:
    """Add ties to the empty graph, then delete ties with Algorithm 1."""
    empty = complete.restrict(tie_types=[])
    found = climb(empty, Moves(complete, "tie", action="add"), scorer)
    return greedy_network_search(found.graph, scorer)


def ties_into(graph: ChainGraph, tier: int | None) -> ChainGraph:
    """The ties of one tier's conditional Markov random field, or all ties if ``tier`` is None."""
    if tier is None:
        return graph
    targets = graph.layout.node_tier == tier
    return ChainGraph(graph.adjacency.keep(targets[:, None]))
