"""Saves snapshots as other programs do, with none of Vernier's code."""

import json
import struct
import subprocess
import tarfile

import h5py
import numpy as np
from gnuradio import blocks, gr
from harness import MARKS
from scipy.io import savemat, wavfile

CARRIER = 433.92e6
PITCH = 299792458 / CARRIER / 2
EPOCH_MS = 1700000000000
GEOMETRY = [{"point": [0, -mark * PITCH, 0]} for mark in MARKS]


def pairs(samples):
    return np.stack([samples.real, samples.imag], -1).reshape(len(samples), -1)


def encoded(samples, datatype):
    values = pairs(samples) if datatype[0] == "c" else samples.real
    kind, bits = datatype[1], int(datatype[2:].split("_")[0])
    if kind != "f":
        values = np.round(values * 2.0 ** (bits - 1) + (2.0 ** (bits - 1) - 0.5) * (kind == "u"))
    return values.astype(f"{'>' if datatype.endswith('be') else '<'}{kind}{bits // 8}").tobytes()


def sigmf(base, samples, datatype="cf32_le", captures=None, data=None, **more):
    fields = {
        "core:datatype": datatype,
        "core:version": "1.2.0",
        "core:num_channels": samples.shape[1],
    }
    first = {"core:sample_start": 0, "core:frequency": CARRIER}
    meta = {"global": {**fields, **more}, "captures": captures or [first], "annotations": []}
    base.with_suffix(".sigmf-meta").write_text(json.dumps(meta))
    base.with_suffix(".sigmf-data").write_bytes(data or encoded(samples, datatype))
    return [base.with_suffix(".sigmf-meta")]


def streams(base, recordings, **more):
    """A collection of recordings, each given as its samples, captures and global fields."""
    names = [f"antenna{number}" for number in range(len(recordings))]
    for name, (samples, captures, fields) in zip(names, recordings, strict=True):
        sigmf(base.with_name(name), samples, captures=captures, **fields)
    listed = [{"name": name, "hash": ""} for name in names]
    path = base.with_suffix(".sigmf-collection")
    path.write_text(json.dumps({"collection": {"core:streams": listed, **more}}))
    return [path]


def collection(base, samples):
    recordings = [
        (samples[:, [channel]], None, {"spatial:channel_index": channel})
        for channel in range(samples.shape[1])
    ]
    return streams(base, recordings, **{"spatial:element_geometry": GEOMETRY})


def archived(base):
    with tarfile.open(base.with_suffix(".sigmf"), "w", format=tarfile.PAX_FORMAT) as archive:
        for path in base.parent.glob("*.sigmf-*"):
            archive.add(path, f"capture/{path.name}")
    return [base.with_suffix(".sigmf")]


def sound(base, samples, suffix):
    wavfile.write(base.with_suffix(".wav"), 48000, pairs(samples).astype("f4"))
    if suffix != ".wav":
        convert = ["sndfile-convert", "-pcm24", base.with_suffix(".wav"), base.with_suffix(suffix)]
        subprocess.run(convert, check=True)
    return [base.with_suffix(suffix), "--iq"]


def matlab5(base, samples, **options):
    savemat(base.with_suffix(".mat"), {"x": samples, "other": np.eye(3), "fs": 1.0}, **options)
    return [base.with_suffix(".mat"), "--variable", "x"]


def matlab73(base, samples):
    path = base.with_suffix(".mat")
    with h5py.File(path, "w", userblock_size=512) as file:
        compound = np.ascontiguousarray(samples.T, "c16").view([("real", "f8"), ("imag", "f8")])
        file.create_dataset("x", data=compound).attrs["MATLAB_class"] = np.bytes_("double")
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return [path]


def text(base, values, **options):
    np.savetxt(base.with_suffix(".csv"), values, **options)
    return [base.with_suffix(".csv")]


def spreadsheet(base, samples, encoding):
    rows = [
        ";".join(f"{z.real:.7f}{z.imag:+.7f}i" for z in row).replace(".", ",") for row in samples
    ]
    lines = ["Roof array; 2024", "", ";".join(f"ch{i}" for i in range(10)), *rows, ";;;", ""]
    base.with_suffix(".txt").write_bytes("\r\n".join(lines).encode(encoding))
    return [base.with_suffix(".txt")]


def file_sinks(base, samples):
    graph, paths = gr.top_block(), [base.with_name(f"ch{i}.dat") for i in range(samples.shape[1])]
    sinks = [blocks.file_sink(gr.sizeof_gr_complex, str(path)) for path in paths]
    for column, sink in zip(samples.T, sinks, strict=True):
        graph.connect(blocks.vector_source_c(column.tolist()), sink)
    graph.run()
    del graph, sinks, sink  # a sink closes its file when it is destroyed
    return [*paths, "--format", "cf32"]


def kraken_frame(
    samples, index, frame_type=0, synced=1, carrier=CARRIER, rate=2400000, ms=None, unit=0
):
    header = bytearray(1024)
    struct.pack_into("<II", header, 0, 0x2BF7B95A, frame_type)
    struct.pack_into("<II", header, 24, unit, samples.shape[1])
    struct.pack_into("<QQQI", header, 40, int(carrier), 2400000, rate, len(samples))
    struct.pack_into("<QII", header, 72, EPOCH_MS + (index if ms is None else ms), 0, index)
    struct.pack_into("<II", header, 96, 3, 32)
    struct.pack_into("<II", header, 236, synced, synced)
    return bytes(header) + samples.T.astype("<c8").tobytes()


def kraken(base, samples):
    junk = np.ones_like(samples[:50])
    frames = [kraken_frame(junk, 0, frame_type=3), kraken_frame(junk, 1, synced=0)]
    frames += [kraken_frame(part, 2 + i) for i, part in enumerate(np.split(samples, 4))]
    base.with_suffix(".iqf").write_bytes(b"".join(frames))
    return [base.with_suffix(".iqf")]
