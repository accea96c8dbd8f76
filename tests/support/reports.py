"""Folders of results made in this process, and reports as they come out on paper."""

import base64
import io

import pypdf
from running import until

from stream_fragility._util.cancelling import StopFlag
from stream_fragility.jobs.job import Job
from stream_fragility.jobs.opening import open_recorded
from stream_fragility.jobs.running import Analysis, run_job

INCHES = {"a4": (8.27, 11.69), "letter": (8.5, 11)}


def analysed_to(out, spec, settings=None, **more):
    opened = open_recorded(Job(input=str(spec), settings=settings or {}, **more))
    run_job(Analysis(opened, 1), out, StopFlag(), shown=False)
    return out


def pages_of(content):
    return list(pypdf.PdfReader(io.BytesIO(content), strict=True).pages)


def printed(browser, path, paper):
    """The pages that Chromium prints."""
    browser.get(path.as_uri())
    width, height = INCHES[paper]
    how = {"paperWidth": width, "paperHeight": height}

    def attempt():
        """On a busy machine, Chromium may print one white page before it has drawn anything."""
        found = pages_of(base64.b64decode(browser.execute_cdp_cmd("Page.printToPDF", how)["data"]))
        return "/Font" in found[0]["/Resources"] and found

    return until(attempt)


def texts_of(pages):
    return [" ".join(page.extract_text().split()) for page in pages]
