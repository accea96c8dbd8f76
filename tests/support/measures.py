"""Measures of a user's own, and commands that have some registered."""

import sys
from contextlib import contextmanager

import numpy as np
import psutil

from stream_fragility import register_biomarker
from stream_fragility.config.custom import registered


def line_length(epoch, sfreq):
    return np.abs(np.diff(epoch, axis=1)).mean(axis=1) * sfreq


@contextmanager
def registering(**functions):
    """Afterwards it is as on a machine that never had these, or any registered meanwhile."""
    try:
        for name, function in functions.items():
            register_biomarker(name, function)
        yield list(functions)
    finally:
        registered.clear()


def command_with(code):
    """The command line, after some code that may call `register`."""
    start = "from stream_fragility import cli, register_biomarker as register"
    return [sys.executable, "-c", f"{start}\n{code}\ncli.main()"]


def still_running(processes):
    def runs(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return list(filter(runs, processes))
