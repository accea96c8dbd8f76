import numpy as np
import pytest

from stream_fragility import Channel, Config, InputError
from stream_fragility.config.catalogue import parse_codes
from stream_fragility.edits.decoding import MarkerDecoder

CODES = ["2=resection", "0x8103 = POST", "S  1=pre"]


@pytest.mark.parametrize(
    ("labels", "kind", "regular", "codes", "samples", "expected"),
    [
        (["cautery", "post"], "annotations", False, [], [[0, -1], [2.5, 0]], ["post", "cautery"]),
        (["post"], "annotations", False, [], [[-1.0]], ["post"]),
        (["cautery", "x"], "annotations", False, CODES, [[2.0, 0]], ["cautery"]),
        (["1", "2"], "annotations", False, CODES, [[0, -1.0]], ["resection"]),
        (["pre", "post"], "Markers", True, [], [[1, 0], [1, 0], [0, 1], [0, 1]], ["pre", "post"]),
        (["ch1"], "Markers", False, CODES, [[33027], [33027], [7]], ["post", "post", "7"]),
        (["ch1"], "Markers", True, CODES, [[0.0], [2], [2], [0], [np.nan], [2]], ["resection"] * 2),
        (["ch1"], "Markers", True, ["0=pre", "1=post"], [[0], [0], [1], [1]], ["pre", "post"]),
        (["G1", "TRIG"], "EEG", True, CODES, [[2, 0], [3.5, 0], [1, 2], [4, 2]], ["resection"]),
        (["G1", "G2"], "EEG", True, [], [[2, 0], [3.5, 1]], []),
        (["ch1"], "Markers", False, CODES, [[b"S 1"], [b""], [b"hello"]], ["pre", "hello"]),
        (["ch1"], "Markers", True, [], [[b""], [b"post"], [b"post"], [b""]], ["post"]),
    ],
)  # fmt: skip
@pytest.mark.parametrize("size", [1, 100])
def test_each_kind_of_marker_stream(labels, kind, regular, codes, samples, expected, size):
    decoder = MarkerDecoder(
        list(map(Channel, labels)), kind, regular, parse_codes(codes), kind == "EEG"
    )
    samples = np.array(samples, object if isinstance(samples[0][0], bytes) else None)
    parts = [samples[start : start + size] for start in range(0, len(samples), size)]
    assert [text for part in parts for _, text in decoder.texts(part)] == expected


@pytest.mark.parametrize("codes", ["2", "2=during", "=post", "2=pre,2.0=post"])
def test_codes_that_cannot_be_meant_are_refused(codes):
    with pytest.raises(InputError, match=r"lsl\.marker_codes"):
        Config().updated({"lsl.marker_codes": codes})
