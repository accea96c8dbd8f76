"""Events in, frames out. No clock, socket or file: the same samples give the same frames."""

from .frame import Frame
from .pipeline import BATCH_PER_WORKER, Pipeline

__all__ = ["BATCH_PER_WORKER", "Frame", "Pipeline"]
