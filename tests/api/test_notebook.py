"""The example notebook runs from its first cell to its figure, in a real kernel."""

import json
import os
import subprocess
import sys
from pathlib import Path

from reports import pages_of, texts_of

NOTEBOOK = Path(__file__).parents[2] / "examples" / "from_archive_to_figure.ipynb"
RUN = """
import sys, nbclient, nbformat
notebook = nbformat.read(sys.argv[1], 4)
nbclient.NotebookClient(notebook, ip="127.0.0.1").execute()
nbformat.write(notebook, "run.ipynb")
"""


def test_the_notebook_goes_from_a_virtual_cohort_to_a_figure(tmp_path):
    own = dict.fromkeys(("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_CONFIG_DIR"), str(tmp_path))
    command = [sys.executable, "-c", RUN, NOTEBOOK]
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | own, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()[-3000:]

    cells = json.loads((tmp_path / "run.ipynb").read_text("utf-8"))["cells"]
    outputs = [each for cell in cells for each in cell.get("outputs", ())]
    assert [each for each in outputs if each.get("name") == "stderr"] == []
    pages = ["".join(each["data"].get("text/html", "")) for each in outputs if "data" in each]
    summary = json.loads((tmp_path / "study/sub-001/summary.json").read_text("utf-8"))
    assert f"Effect size {summary['effects']['gain_free']['d']:+.2f}" in pages[0]
    assert "bipolar" in pages[-1]
    assert sum("image/png" in each.get("data", ()) for each in outputs) == 1
    (page,) = texts_of(pages_of((tmp_path / "study/figure.pdf").read_bytes()))
    assert "sub-004 (IIIA)" in page
