"""What a command that fits does first of all. `after_imports` must follow."""

import gc

from . import compile_helper

USUAL_THRESHOLDS = gc.get_threshold()


def before_imports(live: bool = False) -> None:
    compile_helper.start_if_needed(live)
    gc.set_threshold(1_000_000)  # importing and compiling make many objects, and little garbage


def after_imports() -> None:
    gc.freeze()  # no collection need walk the imported modules again, mid-frame or at exit
    gc.set_threshold(*USUAL_THRESHOLDS)
