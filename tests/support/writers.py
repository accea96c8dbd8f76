"""Small files in the formats that MNE does not write.

Each holds `data` (contacts, samples) in microvolts at 1000 Hz, with a `post` marker at sample
3000 if the format has markers and, if asked, a pause before sample 2000.
"""

import struct
from datetime import UTC, datetime

import numpy as np
from signals import labels


def write_xdf(path, data, pause=0.0, rate=1000, second_stream=None):
    """`rate` is the one declared. With a `second_stream`, the samples from 2000 on are in that."""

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

    def described(name):
        return (
            fields(name, len(data), rate, "float32")
            + f"<desc><channels>{channels}</channels></desc>"
        )

    path.write_bytes(
        b"XDF:"
        + chunk(1, b"<info><version>1.0</version></info>")
        + stream(1, fields("Markers", 1, 0, "string"), [(stamps[3000], b"\x01\x04post")])
        + stream(2, described("ECoG"), signal[: 2000 if second_stream else None])
        + (stream(3, described(second_stream), signal[2000:]) if second_stream else b"")
    )


def write_persyst(path, data, pause=0.0, patient="Sex=X", comment=""):
    np.rint(data.T * 100).astype("<i2").tofile(path.with_suffix(".dat"))
    channels = "\n".join(f"{name}={k}" for k, name in enumerate(labels(len(data)), 1))
    path.write_text(
        f"[FileInfo]\nFile=D:\\{path.stem}.dat\nFileType=Interleaved\nSamplingRate=1000\n"
        f"Calibration=0.01\nWaveformCount={len(data)}\nDataType=0\n[Patient]\n{patient}\n"
        f"[ChannelMap]\n{channels}\n[SampleTimes]\n0=86399\n2000={1 + pause}\n"
        f"[Comments]\n3.000,0,0,100,post\n{comment}"
    )


def write_trc(path, data, pause=0.0, lead="G"):
    n, start = len(data), 4096
    content = bytearray(b"* MICROMED  Brain-Quick file *".ljust(start, b"\0"))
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
    for k, name in enumerate(labels(n, lead)):
        entry = (name.encode("cp1252"), b"G0", 0, 63_999, 32_000, -320, 320, 0, 1)
        struct.pack_into("<2x6s6s5ih8xH", content, 1024 + 128 * k, *entry)
    struct.pack_into("<I40s", content, 2304, 3000, b"post")
    if pause:
        struct.pack_into("<4I", content, 2560, 500, 0, 2500 + round(1000 * pause), 2000)
    path.write_bytes(content + np.rint(data.T * 100 + 32_000).astype("<u2").tobytes())


def write_nihon_kohden(path, data, pause=0.0, model=b"EEG-1100C V01.00", names=".21E", log=".LOG"):
    """An EEG-1200 keeps its channels behind three more pointers, and numbers them past 255."""
    extended, n = b"1200" in model, len(data)
    inputs = [300 * extended + k for k in range(n)]
    values = np.rint(np.vstack([data, 0 * data[0]]).T * 65535 / 6399.902) + 32768
    parts = np.split(values.astype("<u2"), [2000] if pause else [])
    content = bytearray(0x17FE)
    content[:16] = content[0x81:0x91] = model
    struct.pack_into("<BI", content, 0x91, 1, 0x400)
    content[0x411] = len(parts)
    for k, part in enumerate(parts):
        struct.pack_into("<I", content, 0x412 + 20 * k, len(content))
        date = bytes.fromhex("200101100000")
        content += struct.pack("<B19x6sHI6xB", 1, date, 0xC000 | 1000, len(part) // 100, n)
        if extended:
            struct.pack_into("<I", content, 0x3EE, at := len(content))
            content += struct.pack("<17xBI20xI68xH2x", 1, at + 22, at + 46, n)
        content += b"".join(struct.pack("<H8x", number) for number in inputs) + part.tobytes()
    path.write_bytes(content)
    if names:
        lines = [f"{number:04}={name}" for number, name in zip(inputs, labels(n), strict=True)]
        path.with_suffix(names).write_text("\n".join(["[ELECTRODE]", *lines, "[SD_DEF]", "0000=0"]))
    if log:
        notes = bytearray(0x400)
        notes[:16] = model
        struct.pack_into("<BI", notes, 0x91, 1, 0x400)
        notes += struct.pack("<x16sxBx20s25s", model, 1, b"post", b"000003")
        path.with_suffix(log).write_bytes(notes)


def write_bci2000(path, data):
    n = len(data)
    parameters = (
        "[ State Vector Definition ]\r\nRunning 1 0 0 0\r\n[ Parameter Definition ]\r\n"
        "Source:Signal%20Properties int SamplingRate= 1000Hz // rate\r\n"
        f"Source list ChannelNames= {n} {' '.join(labels(n))} // names\r\n"
        f"Source list SourceChGain= {n} {'0.00001mV ' * n}1 % % // gains\r\n"
        f"Source list SourceChOffset= {n} {'7 ' * n}0 % % // offsets\r\n\r\n"
    )
    first = f"BCI2000V= 1.1 HeaderLen= #### SourceCh= {n} StatevectorLen= 3 DataFormat= int32\r\n"
    header = first.replace("####", f"{len(first + parameters):4}") + parameters
    rows = np.rint(data.T * 100 + 7).astype("<i4", order="C")
    path.write_bytes(header.encode() + b"".join(row.tobytes() + b"\1\0\0" for row in rows))


def write_blackrock(path, data, pause=0.0):
    n = len(data)
    date = (2020, 1, 3, 1, 10, 0, 0, 0)
    content = struct.pack("<8s2BI272x2I8HI", b"NEURALCD", 2, 3, 314 + 66 * n, 30, 30_000, *date, n)
    for k, name in enumerate(labels(n), 1):
        ranges = (-32_000, 32_000, -320, 320)
        content += struct.pack("<2sH16s2x4h16s20x", b"CC", k, name.encode(), *ranges, b"uV")
    rows = np.rint(data.T * 100).astype("<i2")
    for k, part in enumerate(np.split(rows, [2000] if pause else [])):
        content += struct.pack("<BII", 1, round(30_000 * (2 + pause) * k), len(part))
        content += part.tobytes()
    path.write_bytes(content)


def write_neuralynx(path, data, pause=0.0):
    """A folder, which also has a faster microelectrode. Its events are in a file of their own."""

    def header(text):
        start = "######## Neuralynx Data File Header\n-FileVersion 3.4\n"
        start += "-AcquisitionSystem AcqSystem1 ATLAS\n"
        start += '-ApplicationName Pegasus "2.1.3"\n-TimeCreated 2020/01/01 10:00:00\n'
        return (start + "-TimeClosed 2020/01/01 10:01:00\n" + text).encode().ljust(16_384, b"\0")

    def microseconds(sample, rate=1000):
        return 10**12 + round(1e6 * (sample / rate + pause * (sample / rate >= 2)))

    path.mkdir()
    channels = [*zip(labels(len(data)), data, strict=True), ("micro1", data[0].repeat(2))]
    for number, (name, row) in enumerate(channels):
        rate = 1000 * len(row) // data.shape[1]
        content = header(
            f"-FileType NCS\n-RecordSize 1044\n-AcqEntName {name}\n-ADChannel {number}\n"
            f"-SamplingFrequency {rate}\n-ADBitVolts 1e-8\n-InputRange 327\n-InputInverted True\n"
        )
        values = np.rint(-100 * row).astype("<i2")
        for part, first in zip(
            np.split(values, [2 * rate] if pause else []), (0, 2 * rate), strict=False
        ):
            for at in range(0, len(part), 512):
                fields = microseconds(first + at, rate), number, rate, len(part[at:][:512])
                content += struct.pack("<Q3I1024s", *fields, part[at:][:512].tobytes())
        (path / f"{name}.ncs").write_bytes(content)
    event = struct.pack("<3hQ5h32x128s", 0, 0, 2, microseconds(3000), 4, 0, 0, 0, 0, b"post")
    (path / "Events.nev").write_bytes(header("-FileType Event\n-RecordSize 184\n") + event)


def write_mef(path, data, pause=0.0, password=""):
    import pymef

    session, zero = pymef.mef_session.MefSession(str(path), password, False, True), 10**15
    units = {"units_description": b"microvolts", "units_conversion_factor": 0.01}
    spans = [(0, 2000, 0), (2000, data.shape[1], round(1e6 * pause))]
    for name, row in zip(labels(len(data)), np.rint(data * 100).astype("i4"), strict=True):
        for k, (first, last, late) in enumerate(spans):
            times = zero + 1000 * first + late, zero + 1000 * last + late
            fields = units | {"sampling_frequency": 1000, "start_sample": first}
            offset = {"recording_time_offset": 0}
            session.write_mef_ts_segment_metadata(
                name, k, password, password, *times, fields, offset
            )
            session.write_mef_ts_segment_data(name, k, password, password, 500, row[first:last])
    note = {"type": "Note", "time": zero + round(1e6 * (3 + pause)), "text": "post"}
    session.write_mef_records(password, password, zero, times[1], 0, [note])


def write_nwb(path, data, pause=0.0, named=True, bad=None):
    import pynwb

    content = pynwb.NWBFile("test", "test", datetime(2020, 1, 1, tzinfo=UTC))
    group = content.create_electrode_group(
        "G", "grid", "cortex", content.create_device("amplifier")
    )
    for column in ["label", "bad"] * named:
        content.add_electrode_column(column, column)
    for name in labels(len(data)):
        own = {"label": name, "bad": name == "G2" and bool(bad)} if named else {}
        content.add_electrode(group=group, location="cortex", **own)
    index = np.arange(data.shape[1])
    stamps = {"timestamps": 5 + index / 1000 + pause * (index >= 2000)}
    series = pynwb.ecephys.ElectricalSeries(
        name="ECoG",
        data=data.T / 2,
        electrodes=content.create_electrode_table_region(list(range(len(data))), "all"),
        conversion=1e-6,
        channel_conversion=[2.0] * len(data),
        **(stamps if pause else {"rate": 1000.0, "starting_time": 5.0}),
    )
    content.add_acquisition(series)
    content.add_epoch(8.0 + pause, 11.0 + pause, ["post"])
    if bad:
        content.add_invalid_time_interval(5.0 + bad[0], 5.0 + bad[1])
    with pynwb.NWBHDF5IO(path, "w") as file:
        file.write(content)
