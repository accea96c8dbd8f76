"""Band connectivity, spanning-tree centralities and the outlier score (Zhu 2022, chapter 3)."""

from collections.abc import Sequence

import numpy as np
from scipy.fft import rfft, rfftfreq
from scipy.spatial.distance import cdist
from scipy.special import logsumexp

from ..._util.arrays import Floats, Mask
from ...config.catalogue import TREE_BANDS, TREE_CENTRALITIES, TREE_SHARES
from ...events import Channel
from .graphs import forest_centralities, strongest_tree
from .interface import Biomarker

COMPONENTS = 4
FEWEST_ORDINARY = 2 * COMPONENTS
BANDWIDTHS = np.geomspace(0.05, 5, 21)  # in standard deviations


class Tree(Biomarker):
    """Coherence in each band, and each contact's place in its strongest spanning tree."""

    length = hop = stride = 3.0

    def read(self, x: Floats) -> Floats:
        spectrum, frequencies = rfft(x), rfftfreq(x.shape[1], 1 / self.sfreq)
        networks = []
        for low, high in self.carried(TREE_BANDS).values():
            band = spectrum[:, (frequencies > low - 1e-9) & (frequencies < high + 1e-9)]
            cross = np.abs(band @ band.conj().T)
            network = np.nan_to_num(cross**2 / np.outer(cross.diagonal(), cross.diagonal()))
            np.fill_diagonal(network, 0)
            networks.append((network + network.T) / 2)
        return np.array(networks)

    def values(self, reading: Floats, contacts: Sequence[Channel]) -> dict[str, Floats]:
        values = {}
        for band, network in zip(self.carried(TREE_BANDS), reading, strict=True):
            values[f"{band}_mean_connectivity"] = network.sum(axis=1) / (len(network) - 1)
            tree, weights = strongest_tree(network), network[np.triu_indices(len(network), 1)]
            by_size: dict[int, Floats] = {}
            for suffix, share in TREE_SHARES.items():
                # Any spanning forest of the thresholded, unit-weight graph is minimal. This is
                # the one that does not depend on the order of the contacts.
                edges = (tree > 0) & (tree >= np.quantile(weights, 1 - share))
                if (size := int(edges.sum())) not in by_size:
                    by_size[size] = forest_centralities(edges.astype(np.float64))
                for kind, row in zip(TREE_CENTRALITIES, by_size[size], strict=True):
                    values[f"{band}_tree_{kind}{suffix}"] = row
        ordinary = np.array([not contact.onset_zone for contact in contacts])
        if ordinary.sum() >= FEWEST_ORDINARY and values:
            values["outlier_score"] = outlier_score(np.array(list(values.values())).T, ordinary)
        return values

    def note(self, measure: str, contacts: Sequence[Channel]) -> str:
        if measure != "outlier_score":
            return ""
        if sum(not contact.onset_zone for contact in contacts) < FEWEST_ORDINARY:
            return f"needs {FEWEST_ORDINARY} contacts outside the onset zone"
        if any(contact.onset_zone for contact in contacts):
            return "fitted on contacts outside the onset zone, which flatters its AUC"
        return "fitted on all contacts, as none is labelled onset zone"


def outlier_score(features: Floats, ordinary: Mask) -> Floats:
    """Mahalanobis distance in the first four principal components of the `ordinary` contacts."""
    scores = _standardised(features, ordinary)
    _, sizes, axes = np.linalg.svd(scores[ordinary], full_matrices=False)
    kept = np.flatnonzero(sizes[:COMPONENTS] > 1e-9)
    whitened = scores @ axes[kept].T / sizes[kept] * np.sqrt(ordinary.sum() - 1)
    return np.asarray(np.linalg.norm(whitened, axis=1))


def density_score(features: Floats, ordinary: Mask) -> Floats:
    """Minus the log of a Gaussian kernel density of the `ordinary` contacts, up to a constant.

    No contact counts towards its own density. The bandwidth is that which makes the ordinary
    contacts likeliest.
    """
    scores = _standardised(features, ordinary)
    squares = cdist(scores, scores, "sqeuclidean")
    np.fill_diagonal(squares, np.inf)
    others = np.log(ordinary.sum() - ordinary)
    densities = (
        logsumexp(-squares[:, ordinary] / (2 * h**2), axis=1) - others - scores.shape[1] * np.log(h)
        for h in BANDWIDTHS
    )
    return -np.asarray(max(densities, key=lambda each: each[ordinary].sum()))


def _standardised(features: Floats, ordinary: Mask) -> Floats:
    spread = features.std(axis=0)
    varied = spread > 1e-12
    centre = features[ordinary][:, varied].mean(axis=0)
    return np.asarray((features[:, varied] - centre) / spread[varied])
