"""Eight hours of 64 contacts through the real service, at full speed: memory, and exactness."""

import common
import numpy as np
import plain
import psutil
from running import Service, on, receive, results
from scipy.signal import sosfilt

from stream_fragility import open_source
from stream_fragility.events import Chunk

HOURS = 8
SPEC = f"sim:complete,pre=3600,resection=1800,post={(HOURS - 1.5) * 3600}"


def plain_ends():
    """Product fragility of the first and the last window, by SciPy's filter and NumPy's inverse."""
    chunks = (event.data.T for event in open_source(SPEC) if isinstance(event, Chunk))
    opening = next(chunks)
    stream = plain.PlainStream(64, 1000)
    first = [stream.step(half) for half in np.hsplit(opening, 2)][-1]
    for chunk in chunks:
        window, stream.state = sosfilt(stream.sos, chunk - stream.first, zi=stream.state)
    alive = np.isfinite(window[:, -1])
    return first, plain.product(window[alive]), alive


if __name__ == "__main__":
    out = common.SCRATCH / "soak"
    common.header("hours of signal", "resident MB")
    with (
        Service("replay", SPEC, "--speed", "max", "--out", out) as service,
        service.subscriber(["status"]) as subscriber,
    ):
        process = psutil.Process(service.popen.pid)
        for hour in (0.5, 2, 3, 4, 5, 6, 7, 7.9):
            while receive(subscriber, on("status")).time < hour * 3600:
                pass
            common.row(hour, process.memory_info().rss // 10**6)
        assert service.wait() == 0
    product, (first, last, alive) = results(out)[1]["product"], plain_ends()
    print(f"\n{len(product)} windows. Largest difference from plain NumPy/SciPy:")
    print(
        f"first window {np.abs(product[0] - first).max():.1e}, last "
        f"{np.abs(product[-1, alive] - last).max():.1e}"
    )
