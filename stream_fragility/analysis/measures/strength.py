"""Node strength (Wang et al. 2020), plain and corrected for the distance between contacts."""

from collections.abc import Sequence

import numpy as np
import scipy
from scipy.spatial.distance import pdist, squareform

from ..._util.arrays import Floats
from ...config.catalogue import STRENGTH_BAND, parse_curve
from ...events import Channel
from .interface import Biomarker

FEWEST_SPARED = 5


class NodeStrength(Biomarker):
    """The sum of each contact's correlations with the others, at 1-70 Hz."""

    length = hop = stride = 2.0

    def read(self, x: Floats) -> Floats:
        band = scipy.signal.butter(4, STRENGTH_BAND, "bandpass", fs=self.sfreq, output="sos")
        # Mirrored for its whole length, or the 1 Hz corner would ring through a 2 s epoch.
        filtered = scipy.signal.sosfiltfilt(
            band, x - x.mean(axis=0), padtype="even", padlen=x.shape[1] - 1
        )
        correlation: Floats = np.atleast_2d(np.corrcoef(filtered))
        np.fill_diagonal(correlation, 0)
        return correlation

    def values(self, reading: Floats, contacts: Sequence[Channel]) -> dict[str, Floats]:
        values = {"node_strength": reading.sum(axis=1)}
        placed = [k for k, contact in enumerate(contacts) if contact.position]
        spared = [k for k, index in enumerate(placed) if not contacts[index].resected]
        curve = parse_curve(self.config.biomarkers.distance_curve)
        if len(spared) >= FEWEST_SPARED or (curve and len(placed) >= 2):
            distance = squareform(pdist([contacts[k].position for k in placed]))
            correlation = reading[np.ix_(placed, placed)]
            if curve:
                expected = np.interp(distance, *np.array(curve).T)
            else:
                first, second = np.array(spared)[np.array(np.triu_indices(len(spared), 1))]
                a, b, c = fit_curve(distance[first, second], correlation[first, second])
                expected = a + b / (distance + c)
            np.fill_diagonal(expected, 0)
            values["node_strength_corrected"] = np.full(len(contacts), np.nan)
            values["node_strength_corrected"][placed] = (correlation - expected).sum(axis=1)
        return values

    def note(self, measure: str, contacts: Sequence[Channel]) -> str:
        if measure == "node_strength":
            return ""
        if not any(contact.position for contact in contacts):
            return "needs coordinates"
        if self.config.biomarkers.distance_curve:
            return "distance curve given by the user"
        if sum(bool(c.position) and not c.resected for c in contacts) < FEWEST_SPARED:
            return f"needs {FEWEST_SPARED} spared contacts with coordinates"
        return "distance curve fitted on this patient's spared contacts, not on a cohort"


def fit_curve(distance: Floats, correlation: Floats) -> tuple[float, float, float]:
    """a, b and c of a + b / (distance + c) by least squares, with c from 1 to 1000 mm."""
    fits = []
    for c in np.geomspace(1, 1000, 25):
        term = 1 / (distance + c)
        centred = term - term.mean()
        b = float(centred @ correlation / (centred @ centred)) if centred.any() else 0.0
        a = float(correlation.mean() - b * term.mean())
        fits.append((float(((a + b * term - correlation) ** 2).sum()), a, b, float(c)))
    return min(fits)[1:]
