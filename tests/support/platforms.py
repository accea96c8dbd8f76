"""Marks for the tests that need one kind of system."""

import sys

import pytest

WINDOWS = sys.platform == "win32"
windows_only = pytest.mark.skipif(not WINDOWS, reason="Windows only: `make test-windows`")


def posix_only(needs):
    return pytest.mark.skipif(WINDOWS, reason=f"POSIX only: it needs {needs}")
