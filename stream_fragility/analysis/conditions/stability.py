"""A check on one window a second, for signal that grows too fast for fragility to mean anything."""

from ...config import Config
from ...pipeline.frame import Frame
from ...pipeline.model.fit import WindowModel
from ...pipeline.model.stability import checked_every, radius_beyond


class StabilityCheck:
    """Looks at a window's eigenvalues. Only one thread at a time may ask for a `warning`."""

    def __init__(self, config: Config) -> None:
        self._every, self._radius = checked_every(config), config.model.radius
        self._model = WindowModel(config)

    def is_due(self, frame: Frame) -> bool:
        """Whether this is the frame of its second that is checked."""
        return frame.number % self._every == 0 and frame.accepted and not frame.known_stable

    def warning(self, frame: Frame) -> str | None:
        """A warning if the window's model has an eigenvalue beyond the radius."""
        a_matrix = self._model.a_matrix(frame.window(frame.contacts))
        if a_matrix is None or radius_beyond(a_matrix, self._radius) is None:
            return None
        return (
            "In some windows the signal grows so fast that fragility has no meaning: the model's "
            f"spectral radius reaches model.radius ({self._radius:g}). Look for artefact in the "
            "traces."
        )
