"""Events in, frames out. No clock, socket or file: the same samples give the same frames."""

from .fit_queue import BATCH_PER_WORKER
from .frame import Frame
from .pipeline import Pipeline

__all__ = ["BATCH_PER_WORKER", "Frame", "Pipeline"]
