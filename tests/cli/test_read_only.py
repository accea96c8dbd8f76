"""An installation that cannot be written to, used by someone with no home."""

import os
import shutil
import sys
from pathlib import Path

from platforms import posix_only
from running import Process

ROOT = Path(__file__).parents[2]


@posix_only("a home folder that is set by the environment")
def test_it_compiles_for_itself_and_says_how_to_avoid_that(tmp_path):
    package, without = tmp_path / "stream_fragility", shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "stream_fragility", package, ignore=without)
    for wing in ("drivers", "replay"):
        shutil.copytree(ROOT / wing, package / wing, ignore=without)
    for module in list(package.rglob("__init__.py")):
        module.with_name("__pycache__").touch()  # permissions would not stop root
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("XDG_", "NUMBA_", "MPL"))}
    arguments = "-m", "stream_fragility", "analyze", "sim:miss", "--duration", 2, "--out", "out"
    home = {"HOME": os.devnull}
    with Process(*arguments, command=[sys.executable], cwd=tmp_path, env=kept | home) as process:
        assert process.popen.wait(300) == 0, process.output
        assert ("NUMBA_CACHE_DIR" in process.output, "Traceback" in process.output) == (True, False)
    assert (tmp_path / "out" / "report.html").exists()
