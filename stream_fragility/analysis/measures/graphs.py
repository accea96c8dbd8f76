"""Graph measures on matrices in which 0 means no edge."""

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree, shortest_path

from ..._util.arrays import Floats


def eigenvector_centrality(weights: Floats) -> Floats:
    """Of unit length. Where equal components tie, it is what power iteration would reach."""
    values, vectors = np.linalg.eigh(weights)
    leading = vectors[:, values > values[-1] - 1e-9 * max(values[-1], 1e-9)]
    centrality = np.abs(leading @ leading.sum(axis=0))
    return np.asarray(centrality / np.linalg.norm(centrality))


def strongest_tree(connectivity: Floats) -> Floats:
    """The minimum spanning tree over inverse connectivity, with each edge's connectivity."""
    tree = minimum_spanning_tree(inverse(np.triu(connectivity, 1))).toarray() > 0
    return np.where(tree | tree.T, connectivity, 0.0)


def forest_centralities(edges: Floats) -> Floats:
    """Degree, betweenness, closeness and eigenvector centrality, (4, n), scaled as in networkx."""
    n = len(edges)
    hops = shortest_path(edges, unweighted=True)
    reached = np.isfinite(hops).sum(axis=1) - 1
    total = np.where(np.isfinite(hops), hops, 0).sum(axis=1)
    closeness = np.divide(reached**2, total * (n - 1), out=np.zeros(n), where=total > 0)
    # In a forest, a node lies between two others just when they are in different branches of it.
    node, neighbour = np.nonzero(edges)
    branch = (hops[neighbour] < hops[node]).sum(axis=1)
    pairs = reached**2 - np.bincount(node, branch**2, n)
    betweenness = pairs / max(1, (n - 1) * (n - 2))
    degree = edges.sum(axis=1) / (n - 1)
    return np.array([degree, betweenness, closeness, eigenvector_centrality(edges)])


def inverse(weights: Floats) -> Floats:
    """Lengths from weights, or the reverse."""
    return np.asarray(np.divide(1, weights, out=np.zeros_like(weights), where=weights > 0))


def radius(lengths: Floats) -> float:
    """The least, over nodes, of the longest shortest path from the node."""
    return float(shortest_path(lengths).max(axis=1).min()) if len(lengths) > 1 else 0.0


def path_length(weights: Floats) -> float | None:
    """The mean shortest path over the pairs that have one, with 1 / weight as length."""
    if not weights.any():
        return None
    paths = shortest_path(inverse(weights))
    return float(paths[np.isfinite(paths) & (paths > 0)].mean())


def local_efficiency(weights: Floats) -> Floats:
    """Weighted local efficiency of each node (Rubinov and Sporns 2010), weights scaled to 1."""
    efficiency = np.zeros(len(weights))
    for node, row in enumerate(weights):
        near = np.flatnonzero(row)
        if len(near) > 1:
            closeness = inverse(shortest_path(inverse(weights[np.ix_(near, near)])))
            terms = np.cbrt(np.outer(row[near], row[near]) * closeness) / weights.max()
            efficiency[node] = terms.sum() / (len(near) * (len(near) - 1))
    return efficiency


def global_efficiency(weights: Floats) -> float | None:
    """The mean over all pairs of 1 / shortest path, with 1 / weight as length."""
    n = len(weights)
    if n < 2:
        return None
    return float(inverse(shortest_path(inverse(weights))).sum() / (n * (n - 1)))
