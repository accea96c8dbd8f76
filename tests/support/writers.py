"""Small files in the formats that no library here writes.

Each holds `data` (contacts, samples) in microvolts at 1000 Hz, with a `post` marker at sample
3000 and, if asked, a pause before sample 2000.
"""

import struct

import numpy as np
from signals import labels


def write_xdf(path, data, pause=0.0):
    def chunk(tag, content):
        return b"\x04" + struct.pack("<IH", len(content) + 2, tag) + content

    def stream(number, info, samples):
        key = struct.pack("<I", number)
        body = b"".join(b"\x08" + struct.pack("<d", stamp) + value for stamp, value in samples)
        return (
            chunk(2, key + f"<info>{info}</info>".encode())
            + chunk(4, key + struct.pack("<dd", 100.0, 0.0))
            + chunk(3, key + b"\x04" + struct.pack("<I", len(samples)) + body)
            + chunk(6, key + f"<info><sample_count>{len(samples)}</sample_count></info>".encode())
        )

    def fields(name, count, rate, kind):
        return (
            f"<name>{name}</name><type>{name}</type><channel_count>{count}</channel_count>"
            f"<nominal_srate>{rate}</nominal_srate><channel_format>{kind}</channel_format>"
        )

    index = np.arange(data.shape[1])
    stamps = 100 + index / 1000 + pause * (index >= 2000)
    channels = "".join(
        f"<channel><label>{n}</label><unit>millivolts</unit></channel>" for n in labels(len(data))
    )
    signal = [
        (t, (row / 1000).astype("<f4").tobytes()) for t, row in zip(stamps, data.T, strict=True)
    ]
    path.write_bytes(
        b"XDF:"
        + chunk(1, b"<info><version>1.0</version></info>")
        + stream(1, fields("Markers", 1, 0, "string"), [(stamps[3000], b"\x01\x04post")])
        + stream(
            2,
            fields("ECoG", len(data), 1000, "float32")
            + f"<desc><channels>{channels}</channels></desc>",
            signal,
        )
    )


def write_persyst(path, data, pause=0.0, patient="Sex=X"):
    np.rint(data.T * 100).astype("<i2").tofile(path.with_suffix(".dat"))
    channels = "\n".join(f"{name}={k}" for k, name in enumerate(labels(len(data)), 1))
    path.write_text(
        f"[FileInfo]\nFile=D:\\{path.stem}.dat\nFileType=Interleaved\nSamplingRate=1000\n"
        f"Calibration=0.01\nWaveformCount={len(data)}\nDataType=0\n[Patient]\n{patient}\n"
        f"[ChannelMap]\n{channels}\n[SampleTimes]\n0=86399\n2000={1 + pause}\n"
        "[Comments]\n3.000,0,0,100,post\n"
    )


def write_trc(path, data, pause=0.0):
    n, start = len(data), 4096
    content = bytearray(start)
    struct.pack_into("<6b", content, 128, 1, 1, 120, 0, 0, 0)
    struct.pack_into("<IHHHH", content, 138, start, n, 2 * n, 1000, 2)
    content[175] = 4
    zones = {
        "ORDER": (640, 2 * n),
        "LABCOD": (1024, 128 * n),
        "NOTE": (2304, 44),
        "TRONCA": (2560, 24),
    }
    names = "ORDER,LABCOD,NOTE,FLAGS,TRONCA,IMPED_B,IMPED_E,MONTAGE,COMPRESS,AVERAGE,HISTORY,DVIDEO"
    for k, name in enumerate([*names.split(","), "EVENT A", "EVENT B", "TRIGGER"]):
        struct.pack_into(
            "<8sII", content, 176 + 16 * k, name.ljust(8).encode(), *zones.get(name, (3072, 12))
        )
    struct.pack_into(f"<{n}H", content, 640, *range(n))
    for k, name in enumerate(labels(n)):
        entry = (name.encode(), b"G0", 0, 63_999, 32_000, -320, 320, 0, 1)
        struct.pack_into("<2x6s6s5ih8xH", content, 1024 + 128 * k, *entry)
    struct.pack_into("<I40s", content, 2304, 3000, b"post")
    if pause:
        struct.pack_into("<4I", content, 2560, 500, 0, 2500 + round(1000 * pause), 2000)
    path.write_bytes(content + np.rint(data.T * 100 + 32_000).astype("<u2").tobytes())
