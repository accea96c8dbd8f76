"""An amplifier in a process of its own, with the habits of real ones.

`python sender.py NAME [option=value ...]`. SIGUSR1 starts or ends a silence; SIGUSR2 drops samples.
With `marker=TEXT`, the stream NAME-markers sends that text `every` half second.
"""

import signal
import sys
import time

import numpy as np
import pylsl


def send(
    name,
    labels="G1,G2,G3,G4,G5,G6,G7,G8",
    contacts=0,
    sfreq=1000,
    kind="float32",
    habit="",
    drift=0,
    chunk=0.02,
    marker="",
    every=0.5,
):
    names = [f"G{k + 1}" for k in range(int(contacts))] or labels.split(",")
    sfreq, rng = float(sfreq), np.random.default_rng(0)
    info = pylsl.StreamInfo(name, "ECoG", len(names), sfreq, kind, name)
    if habit != "unlabelled":
        info.set_channel_labels(names)
    loop = 10 * rng.standard_normal((round(7.3 * sfreq), len(names)))
    for t in range(1, len(loop)):  # red noise; importing SciPy's filters would take a second
        loop[t] += 0.95 * loop[t - 1]
    loop = (loop - np.linspace(0, 1, len(loop))[:, None] * (loop[-1] - loop[0])).astype(kind)
    if habit in ("humming", "in the air"):
        hum = 500 * np.sin(2 * np.pi * 60 * np.arange(len(loop)) / sfreq)[:, None]
        loop = (hum + (loop if habit == "humming" else rng.standard_normal(loop.shape))).astype(
            kind
        )
    outlet = pylsl.StreamOutlet(info, max_buffered=30)
    state = {"silent": False, "drop": 0}
    if hasattr(signal, "SIGUSR1"):
        signal.signal(signal.SIGUSR1, lambda *_: state.update(silent=not state["silent"]))
        signal.signal(signal.SIGUSR2, lambda *_: state.update(drop=round(0.2 * sfreq)))
    marked, heard = 0, 0.0  # markers sent, and seconds that someone has been listening
    if marker:
        markers = pylsl.StreamOutlet(pylsl.StreamInfo(f"{name}-markers", "Markers", 1, 0, "string"))
    print("sending", flush=True)
    start, sent, rate = pylsl.local_clock(), 0, sfreq * (1 + float(drift))
    while True:
        time.sleep(rng.uniform(0.035, 0.06) if habit == "bursty" else float(chunk))
        now = pylsl.local_clock()
        due = int((now - start) * rate)
        dropped = min(state["drop"], due - sent)
        state["drop"] -= dropped
        data, sent = loop[np.arange(sent + dropped, due) % len(loop)], due
        heard += len(data) / sfreq * outlet.have_consumers()
        if marker and now > start + (marked + 1) * float(every):
            marked += 1
            markers.push_sample([marker], start + marked * float(every))
        if len(data) and not state["silent"]:
            if habit == "bursty":  # every sample of a burst is stamped as it is sent
                outlet.push_chunk(data, [now] * len(data))
            else:
                outlet.push_chunk(data, start + due / rate + stamp_error(habit, heard))


def stamp_error(habit, seconds):
    if habit == "leaps":
        return (0, 200_000, -20)[int(seconds / 1.5) % 3]
    return 0.4 * int(seconds / 1.3) if habit == "steps" else 0


if __name__ == "__main__":
    send(sys.argv[1], **dict(option.split("=") for option in sys.argv[2:]))
