"""Writes valid inputs for the fuzzers to start from. Usage: seeds.py FOLDER"""

import io
import struct
import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "e2e"))
import container_writers as c
from harness import ROOT, scene
from outside import frame, opening, pb
from writers import kraken_frame

FIXTURES = ROOT / "tests" / "fixtures"
SAMPLES = scene(snapshots=6, marks=[0, 1])


def requests():
    wide = opening("b", [0, 1], sample_rate=8e3, restart=True)
    wide.array.spacing, wide.format = 0, pb.RF32
    wide.wideband.CopyFrom(pb.Wideband(pitch=0.04, speed=343, low_hz=500, high_hz=3000))
    gains = pb.Calibration(gains=pb.Column(re=[1, 1], im=[0, 0]))
    rest = [
        frame(subscribe=pb.Subscribe(toeplitz=4, lags=True)),
        frame(batch=pb.Batch(first=2, time_ns=5, samples=SAMPLES.tobytes(), want_ack=True)),
        frame(calibrate=pb.Calibrate(stream="a", calibration=gains)),
        frame(sync=pb.Sync()),
        frame(list_streams=pb.ListStreams()),
        frame(remove=pb.Remove(stream="a")),
        frame(flush=pb.Flush(end=True)),
    ]
    narrow = opening("a", [0, 1], window=pb.Window(snapshots=8, hop=4))
    scan = opening("a", [0, 1], sample_rate=8e3, hold_s=2, estimator={"squelch_db": 3})
    scan.scan.CopyFrom(pb.Scan(bands=[{"low_hz": -1e3, "high_hz": 2e3}], resolution_hz=200))
    bounds = pb.Estimator(max_sources=1, noise=0.1, transmitters=2)
    radar = opening("a", [0, 1, 2, 3], detections=True, estimator=bounds)
    room = pb.Open(room=True)
    room.MergeFrom(wide)
    return [frame(open=first) + b"".join(rest) for first in (narrow, wide, scan, radar, room)]


def texts():
    by_parser = [
        [(FIXTURES / "config-v1.toml").read_bytes()],
        [b"/api/v1/streams/a%2db?low=-0.1&bins=9&lags", b"[::1]:80 http://[::1]:80"],
        [b"433.92MHz", b"[0, 1;4 6]", b"-1e3:5", b"tls://[::1]:7470"],
        [(FIXTURES / "ruler-v1.json").read_bytes()],
        [(FIXTURES / "calibration-v1.json").read_bytes()],
        [b'{"array": {"marks": [0, 1]}, "format": "CF32", "window": {"hop": "5"}}'],
        [b'{"hello": {"version": 1}}', b'{"subscribe": {"stream": "a", "lags": true}}'],
        [b"2024-05-01T12:00:00.5Z"],
    ]
    return [bytes([parser]) + text for parser, group in enumerate(by_parser) for text in group]


def containers():
    names = ["mat 4", "mat 5", "mat 7", "mat 7, in a struct", "npz", "npz deflated, by channel"]
    names += ["npy, gzip", "npy in a tar.gz", "wav as streamed", "sigmf.xz", "sigmf.zip"]
    writers = [c.FORMATS[name] for name in names]
    writers.append(lambda b, x: c.mat(b, {"s": {"x": x, "c": np.array([x, "a"], object)}}))
    writers.append(lambda b, x: c.npy(b, x.reshape(3, 2, 2)))
    for write in writers:
        with tempfile.TemporaryDirectory() as folder:
            yield write(Path(folder, "x"), SAMPLES)[0].read_bytes()


def captures():
    def npy(values):
        np.save(buffer := io.BytesIO(), values)
        return buffer.getvalue()

    tag = struct.pack("<Q", 9) + b"\x02\x00\x07rx_freq\x04" + struct.pack(">d", 1e8) + b"\x01"
    files = [
        npy(SAMPLES),
        npy(np.asfortranarray(SAMPLES.real.astype(">i2"))),
        b"a,b\n1+2i,3-4j\n5,6\n",
        b'\xef\xbb\xbf# note\r\n"1,5";2\r\n3;4e-1\r\n',
        kraken_frame(SAMPLES, 0) + kraken_frame(SAMPLES, 2),
        (FIXTURES / "recording-v1.sigmf-meta").read_bytes(),
        b'{"collection": {"core:version": "1.2.0", "core:streams": [{"name": "x"}, ["x", ""]]}}',
        struct.pack("<HBQQ", 0x5FF0, 1, 9, 1) + tag + SAMPLES.tobytes(),
    ]
    files += [b"time,re0,im0,re1,im1\ns,V,V,V,V\n0,1,2,3,4\n1,4,2,3,1\n", *containers()]
    options = (b"\x00", b"\x02", b"\x46")
    return [option + file for file in files for option in options] + [b"\x0a12345678"]


def main():
    # What follows the innermost seal.
    paths = [*FIXTURES.glob("tone-*"), *FIXTURES.glob("*-v3.*")]
    stored = [path.read_bytes().split(b"VERNIER")[-1][9:] for path in paths]
    seeds = {"framing": requests(), "session": requests(), "stored": stored}
    for target, inputs in {**seeds, "text": texts(), "capture": captures()}.items():
        folder = Path(sys.argv[1], target)
        folder.mkdir(parents=True, exist_ok=True)
        for number, data in enumerate(inputs):
            (folder / f"seed-{number}").write_bytes(data)


if __name__ == "__main__":
    main()
