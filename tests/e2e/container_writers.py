"""Saves snapshots in every container, with none of Vernier's code. A writer returns arguments."""

import bz2
import gzip
import json
import lzma
import struct
import subprocess
import tarfile
import zipfile
import zlib

import h5py
import numpy as np
import writers as w
from scipy.io import savemat, wavfile

COMPRESSORS = {
    ".gz": lambda data: gzip.compress(data, 1),
    ".xz": lambda data: lzma.compress(data, preset=0),
    ".bz2": lambda data: bz2.compress(data, 1),
    ".zst": lambda data: subprocess.check_output(["zstd", "-q"], input=data),
}


def saved(base, suffix, data):
    path = base.with_name(base.name + suffix)
    path.write_bytes(data)
    return [path]


def compressed(args, suffix):
    return saved(args[0], suffix, COMPRESSORS[suffix](args[0].read_bytes())) + args[1:]


def zipped(path, members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method, compresslevel=1) as archive:
        for member in members:
            archive.write(member, f"capture/{member.name}")
    return [path]


def tarred(args):
    with tarfile.open(path := args[0].with_suffix(".tar"), "w") as archive:
        archive.add(args[0], args[0].name)
    return [path, *args[1:]]


def integers(values, size):
    """Little-endian, of `size` bytes each."""
    whole = np.round(np.ravel(values).astype("f8") * 2.0 ** (8 * size - 1)).astype("<i4")
    return whole.view("u1").reshape(-1, 4)[:, :size].tobytes()


def raw(base, samples, name="cf32"):
    values = w.pairs(samples) if name[0] == "c" else samples.real
    data = integers(values, 3) if name.endswith("24") else w.encoded(samples, name)
    return saved(base, f".{name}", data)


def npy(base, values):
    np.save(base.with_suffix(".npy"), values)
    return [base.with_suffix(".npy")]


def npz(base, save=np.savez, **arrays):
    save(base.with_suffix(".npz"), **arrays)
    return [base.with_suffix(".npz")]


def mat(base, variables, **options):
    savemat(base.with_suffix(".mat"), variables, **options)
    return [base.with_suffix(".mat")]


def packed_mat(base, variables):
    """As with do_compression, but in a fraction of the time. There must be one variable."""
    plain = mat(base, variables)[0].read_bytes()
    packed = zlib.compress(plain[128:], 1)
    return saved(base, ".mat", plain[:128] + struct.pack("<II", 15, len(packed)) + packed)


def hdf5(base, values, name="x", user_block=0, **options):
    with h5py.File(base.with_suffix(".h5"), "w", userblock_size=user_block) as file:
        file.create_dataset(name, data=values, **options)
    return [base.with_suffix(".h5")]


def with_matlab_header(path, version=b"7.3"):
    with open(path, "r+b") as file:
        file.write((b"MATLAB %s MAT-file" % version).ljust(124) + b"\x00\x02IM")
    return [path]


def compound(samples, names, kind):
    return np.ascontiguousarray(w.pairs(samples), kind).view([(name, kind) for name in names])


def mat73(base, samples, **options):
    values = compound(samples.T, ["real", "imag"], "f4")
    return with_matlab_header(hdf5(base, values, user_block=512, **options)[0])


def sound(base, samples, suffix):
    wavfile.write(wav := base.with_suffix(".wav"), 48000, (w.pairs(samples) * 2**15).astype("i2"))
    if suffix != ".wav":
        subprocess.run(["sndfile-convert", wav, base.with_suffix(suffix)], check=True)
    return [base.with_suffix(suffix), "--iq"]


def wav_header(tracks, bits, length, floats=False, rate=48000):
    frame = tracks * bits // 8
    layout = struct.pack("<HHIIHH", 3 if floats else 1, tracks, rate, rate * frame, frame, bits)
    whole = struct.pack("<I", min(length + 36, 2**32 - 1))
    return b"RIFF" + whole + b"WAVEfmt \x10\0\0\0" + layout + b"data" + struct.pack("<I", length)


def streamed_wav(base, samples):
    header = wav_header(2 * samples.shape[1], 16, 2**31)
    return saved(base, ".wav", header + integers(w.pairs(samples), 2)) + ["--iq"]


def csv(base, samples):
    heading = ",".join(f"re{i},im{i}" for i in range(samples.shape[1]))
    return w.text(base, w.pairs(samples), fmt="%.7f", delimiter=",", header=heading, comments="")


def heimdall(base, samples):
    parts = np.split(samples, len(samples) // 2400)  # a millisecond each, like their stamps
    return saved(base, ".iqf", b"".join(w.kraken_frame(x, i) for i, x in enumerate(parts)))


def sigmf_collection(base, samples):
    names = [f"antenna{channel}" for channel in range(samples.shape[1])]
    for channel, name in enumerate(names):
        w.sigmf(base.with_name(name), samples[:, [channel]])
    listing = {"collection": {"core:streams": [{"name": name, "hash": ""} for name in names]}}
    return saved(base, ".sigmf-collection", json.dumps(listing).encode())


def sigmf_archive(base, samples):
    w.sigmf(base, samples)
    return w.archived(base)


def sigmf_zip(base, samples):
    w.sigmf(base, samples)
    return zipped(base.with_suffix(".sigmf.zip"), list(base.parent.glob("*.sigmf-*")))


def by_channel(samples):
    return np.ascontiguousarray(samples.T)


GZIP = {"compression": "gzip", "compression_opts": 1}

# Each takes a path with no suffix, and snapshots x channels. Those called real keep the real part.
FORMATS = {
    "raw cf32": raw,
    "raw ci32": lambda b, x: raw(b, x, "ci32"),
    "raw ri24, real": lambda b, x: raw(b, x, "ri24"),
    "raw, a file per channel": lambda b, x: [
        raw(b.with_name(f"ch{i}"), x[:, [i]])[0] for i in range(x.shape[1])
    ],
    "raw, xz": lambda b, x: compressed(raw(b, x), ".xz"),
    "raw, bzip2": lambda b, x: compressed(raw(b, x, "ci16"), ".bz2"),
    "raw, zstd": lambda b, x: compressed(raw(b, x), ".zst"),
    "npy": npy,
    "npy by channel": lambda b, x: npy(b, by_channel(x)),
    "npy, gzip": lambda b, x: compressed(npy(b, x), ".gz"),
    "npy in a tar.gz": lambda b, x: compressed(tarred(npy(b, x)), ".gz"),
    "npz": lambda b, x: npz(b, x=x),
    "npz deflated, by channel": lambda b, x: zipped(b.with_suffix(".npz"), npy(b, by_channel(x))),
    "mat 4": lambda b, x: mat(b, {"x": x.T}, format="4"),
    "mat 5": lambda b, x: mat(b, {"x": x.T}),
    "mat 5 by channel": lambda b, x: mat(b, {"x": x}),
    "mat 5, real": lambda b, x: mat(b, {"x": x.real.T.astype("f8")}),
    "mat 7": lambda b, x: packed_mat(b, {"x": x.T}),
    "mat 7 by channel": lambda b, x: packed_mat(b, {"x": x}),
    "mat 7, real": lambda b, x: packed_mat(b, {"x": x.real.T.astype("f8")}),
    "mat 7 by channel, real": lambda b, x: packed_mat(b, {"x": x.real.astype("f8")}),
    "mat 7, in a struct": lambda b, x: packed_mat(b, {"s": {"x": x.T, "fs": 1.0}}),
    "mat 7.3": lambda b, x: mat73(b, x.T, **GZIP),
    "hdf5": hdf5,
    "hdf5 by channel, gzip": lambda b, x: hdf5(b, x.T, **GZIP),
    "hdf5 in small chunks": lambda b, x: hdf5(b, x, chunks=(32, x.shape[1])),
    "wav": lambda b, x: sound(b, x, ".wav"),
    "wav as streamed": streamed_wav,
    "wav in a zip": lambda b, x: zipped(b.with_suffix(".zip"), sound(b, x, ".wav")[:1]) + ["--iq"],
    **{
        kind: lambda b, x, kind=kind: sound(b, x, f".{kind}")
        for kind in ("rf64", "w64", "aiff", "caf", "au", "flac")
    },
    "sigmf": w.sigmf,
    "sigmf collection": sigmf_collection,
    "sigmf archive": sigmf_archive,
    "sigmf.gz": lambda b, x: compressed(sigmf_archive(b, x), ".gz"),
    "sigmf.xz": lambda b, x: compressed(sigmf_archive(b, x), ".xz"),
    "sigmf.zip": sigmf_zip,
    "heimdall": heimdall,
    "heimdall, gzip": lambda b, x: compressed(heimdall(b, x), ".gz"),
    "csv": csv,
    "csv, gzip": lambda b, x: compressed(csv(b, x), ".gz"),
}
