"""One step on one thread, beside plain NumPy/SciPy and the machine's matrix-multiply rate."""

import sys
from itertools import count, cycle

import common
import numpy as np
import plain
from signals import ecog, montage

from stream_fragility import Config, Pipeline, perturbation_norms
from stream_fragility.events import Chunk
from stream_fragility.pipeline.model.fit import Window, WindowModel
from stream_fragility.pipeline.model.fitter import blas

SFREQ, STEP = 2048, 256
SIZES = (32, 64, 128, 256, 512, 1024)


def looping_steps(n, hum=0.0):
    """Steps of (contacts, samples) that join up. `hum` is the mains' share of a contact's power."""
    forth = ecog(n, 2, SFREQ)
    wave = np.cos(2 * np.pi * 60 * (np.arange(2 * SFREQ) + 0.5) / SFREQ)
    forth += np.sqrt(2 * hum / (1 - hum)) * np.outer(forth.std(axis=1), wave)
    return np.split(np.hstack([forth, forth[:, ::-1]]), 32, axis=1)


def whole_steps(n, hum=0.0):
    """A function for the plain step and one for ours, once it is clear that they agree."""
    steps = looping_steps(n, hum)
    rows, columns = cycle([s.copy() for s in steps]), cycle([Chunk(s.T.copy()) for s in steps])
    baseline, pipeline = plain.PlainStream(n, SFREQ), Pipeline()
    pipeline.feed(montage(n, SFREQ))
    for _ in range(70):
        expected, frames = baseline.step(next(rows)), pipeline.feed(next(columns))
    assert frames[0].accepted
    assert np.abs(frames[0].product - expected).max() < 1e-6
    return lambda: baseline.step(next(rows)), lambda: pipeline.feed(next(columns))


def time_step(n):
    """Milliseconds of the plain step, of ours, of our fit and solve, and of their bound."""
    steps, (slow, ours) = looping_steps(n), whole_steps(n)
    model, numbers, contacts = WindowModel(Config()), count(), np.arange(n)
    pairs = cycle([tuple(s.T.copy() for s in order) for order in (steps[:2], steps[1::-1])])
    a, b, out = np.ones((3, 512, 512))
    times = common.medians(
        {
            "plain": slow,
            "ours": ours,
            "solve": lambda: model.fit(Window(next(numbers), next(pairs), contacts)),
            "multiply": lambda: np.matmul(a, b, out=out),
        },
        seconds=5,
    )
    rate = 2 * 512**3 / times["multiply"]
    return (
        times["plain"],
        times["ours"],
        times["solve"],
        (3 / 2 * n * n * STEP + 8 / 3 * n**3) / rate,
        rate,
    )


def time_circle(n):
    a, targets = plain.fit(ecog(n, 0.25, SFREQ)), 1.25 * np.exp(1j * np.linspace(0, np.pi, 100))
    assert np.allclose(perturbation_norms(a, targets), plain.circle(a, targets), rtol=1e-6)
    functions = {
        "direct": lambda: plain.circle(a, targets),
        "ours": lambda: perturbation_norms(a, targets),
    }
    return common.medians(functions, burst=3).values()


def plot(results):
    from matplotlib.figure import Figure

    axes = Figure((6.4, 3.8), layout="constrained").subplots()
    for k, label in (
        (0, "plain NumPy/SciPy"),
        (1, "stream-fragility"),
        (3, "matrix-multiply bound"),
    ):
        axes.loglog(SIZES, [row[k] for row in results], "--" if k == 3 else "o-", label=label)
    axes.axhline(125, color="grey", linewidth=1, label="real time (125 ms)")
    axes.set(xlabel="contacts, at 2048 Hz", ylabel="milliseconds per step")
    axes.set_xticks(SIZES, map(str, SIZES))
    axes.minorticks_off()
    axes.legend(loc="lower right")
    axes.figure.savefig(common.ROOT / "docs" / "speed.png", dpi=110, metadata={"Software": None})


if __name__ == "__main__":
    blas().limit(limits=1)
    print(common.machine())
    common.header(
        "contacts",
        "plain, ms",
        "ours, ms",
        "times faster",
        "fit and solve, ms",
        "bound, ms",
        "over the bound",
        "GFLOP/s",
    )
    results = []
    for n in SIZES:
        results.append(time_step(n))
        slow, ours, solve, bound, rate = results[-1]
        common.row(n, slow, ours, slow / ours, solve, bound, solve / bound, rate / 1e6)
    common.header("hum is 80 % of the power, contacts", "plain, ms", "ours, ms", "times faster")
    for n in SIZES[:4]:
        slow, ours = common.medians(dict(enumerate(whole_steps(n, hum=0.8)))).values()
        common.row(n, slow, ours, slow / ours)
    common.header("circle search, contacts", "direct inverses, ms", "ours, ms", "times faster")
    for n in (84, 128):
        direct, ours = time_circle(n)
        common.row(n, direct, ours, direct / ours)
    if "--plot" in sys.argv:
        plot(results)
