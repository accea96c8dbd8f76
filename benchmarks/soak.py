"""A long case of 64 contacts through the real service, at full speed: memory, and exactness.

`python soak.py [HOURS]`; 2.6 unless given.
The grid has ten placements before the resection, and returns to each of them after it. The case is
recorded first, which takes 1 GB an hour, so that earlier signal is read back as in a live run.
"""

import sys
import time

import common
import numpy as np
import plain
import psutil
from running import Service, on, receive, results
from scipy.signal import sosfilt
from signals import recorded

from stream_fragility import open_source
from stream_fragility.events import Chunk
from stream_fragility.wire.requests import PlacementRequest

HOURS = float(sys.argv[1]) if sys.argv[1:] else 2.6
SPEC = f"sim:complete,pre=3600,resection=1800,post={(HOURS - 1.5) * 3600}"
RUN = common.SCRATCH / "run"
HOURS_OF_MOVES = [*np.linspace(0.1, 1, 10), *np.linspace(1.5, HOURS - 0.05, 11)[1:]]


def plain_ends():
    """Product fragility of the first and the last window, by SciPy's filter and NumPy's inverse."""
    stream, first = plain.PlainStream(64, 1000), None
    for chunk in (
        each.data.T.astype(float) for each in open_source(RUN) if isinstance(each, Chunk)
    ):
        if first is None:
            first = [stream.step(half) for half in np.hsplit(chunk[:, :250], 2)][-1]
            chunk, window = chunk[:, 250:], np.empty((64, 0))
        if chunk.size:
            filtered, stream.state = sosfilt(stream.sos, chunk - stream.first, zi=stream.state)
            window = np.hstack([window, filtered])[:, -250:]
    alive = np.isfinite(window[:, -1])
    return first, plain.product(window[alive]), alive


if __name__ == "__main__":
    out = common.SCRATCH / "soak"
    RUN.mkdir()
    recorded(RUN, open_source(SPEC))
    common.header("hours of signal", "placement", "most resident MB")
    with (
        Service("replay", RUN, "--speed", "max", "--out", out) as service,
        service.subscriber(["status"]) as subscriber,
    ):
        process = psutil.Process(service.popen.pid)
        for number, hour in enumerate(HOURS_OF_MOVES):
            service.ask(PlacementRequest(f"P{number % 10 + 1}"))
            most = 0
            while receive(subscriber, on("status")).time < hour * 3600:
                most = max(most, process.memory_info().rss)
            common.row(f"{hour:.1f}", number % 10 + 1, most // 10**6)
        receive(subscriber, on("status", lambda m: m.link == "ended"))
        ended, most = time.monotonic(), 0
        while service.popen.poll() is None:
            most = max(most, process.memory_info().rss)
            time.sleep(0.1)
        assert service.popen.returncode == 0
        common.row(f"the results, in {time.monotonic() - ended:.0f} s", "", most // 10**6)
    product, (first, last, alive) = results(out)[1]["product"], plain_ends()
    print(f"\n{len(product)} windows. Largest difference from plain NumPy/SciPy:")
    print(
        f"first window {np.abs(product[0] - first).max():.1e}, last "
        f"{np.abs(product[-1, alive] - last).max():.1e}"
    )
