"""The scenes behind tests/fixtures/release-1, whose files the programs of 795ec97 wrote.

`state` is a daemon's folder after a kill, with `roof` and `room` in mid-window. `edge` is that of
an edge whose NATS was away, with `room` at the same place and its windows in a spool. `roof.cal`
calibrates the array of `roof`, and `flags.txt` lists what each command's --help showed.

tests/fixtures/crashed-1 has version 1 of the later formats. Its daemon was an edge whose NATS was
away. It removed the stream `gone`, saved `long` twice as changes, and died two hops later.
"""

import re
import subprocess

import numpy as np
from harness import BIN, ROOT

FIXTURES = ROOT / "tests" / "fixtures" / "release-1"
RULER = [0, 1, 4, 6]
ROOF_ARRAY = ["--marks", "0,1,4,6", "--spacing", 0.5]
ROOF = [*ROOF_ARRAY, "--window", 2000, "--hop", 500]
ROOM = ["--marks", "0,1,4,6", "--pitch", 0.03, "--speed", 343, "--band", "500:5000"]
ROOM += ["--sample-rate", 16000, "--window", 16000, "--hop", 8000]
LONG = [*ROOF_ARRAY, "--window", 2500, "--hop", 10, "--method", "average"]
ROOF_SAVED, ROOM_SAVED = 2250, 20_000


def roof(angles=(-20, 35)):
    """On an array whose phases are off by up to 140°. RandomState's numbers never change."""
    rng = np.random.RandomState(1)
    normal = rng.standard_normal((3000, len(angles) + 4, 2)) @ [1, 1j] / np.sqrt(2)
    steering = np.exp(1j * np.pi * np.outer(np.sin(np.radians(angles)), RULER))
    gains = [1, 1.2, 0.8, 1.1] * np.exp(1j * np.radians([0, 70, -140, 100]))
    return ((normal[:, 4:] @ steering + 0.1 * normal[:, :4]) * gains).astype("c8")


def room():
    """Two seconds of white noise from 25°."""
    rng = np.random.RandomState(2)
    lead = 0.03 * np.array(RULER) * np.sin(np.radians(25)) / 343
    turns = np.exp(2j * np.pi * np.outer(np.fft.rfftfreq(32000, 1 / 16000), lead))
    sound = np.fft.irfft(np.fft.rfft(rng.standard_normal(32000))[:, None] * turns, axis=0)
    return (sound + 0.1 * rng.standard_normal(sound.shape)).astype("f4")


def flags_of(command):
    program, *words = command.split()
    text = subprocess.run([BIN / program, *words, "--help"], capture_output=True, text=True).stdout
    return set(re.findall(r"--[a-z][a-z-]*", text))
