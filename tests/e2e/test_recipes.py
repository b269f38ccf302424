"""The commands and code of docs/recipes.md, as they stand there. test_bridge.py has the rest."""

import functools
import re
import shlex
import sys

import numpy as np
import pytest
from harness import ROOT, angles_of, estimates, scene
from scipy.io import savemat, wavfile

RECIPES = (ROOT / "docs" / "recipes.md").read_text()
FOUR = [0, 1, 4, 6]


def python_with(words):
    return next(code for code in re.findall(r"```python\n(.*?)```", RECIPES, re.S) if words in code)


def estimate_of(name):
    line = re.search(rf"vernier estimate ({name}[^'\n]*)", RECIPES)[1].replace("--json", "")
    return estimates(*shlex.split(line))[0]


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_microphone_array():
    # At 34,300 samples a second, sound from 30° gains 1.5 samples in each 0.03 m.
    rng = np.random.default_rng(1)
    talker = np.fft.rfft(rng.standard_normal(30000))
    leads = np.exp(2j * np.pi * np.outer(np.fft.rfftfreq(30000), 1.5 * np.array(FOUR)))
    heard = np.fft.irfft(talker[:, None] * leads, axis=0) + 0.3 * rng.standard_normal((30000, 4))
    wavfile.write("room.wav", 34300, (heard / 10).astype("f4"))
    assert angles_of(estimate_of("room.wav")) == pytest.approx([30], abs=0.2)


def test_a_radar_cube():
    returns = np.exp(1j * np.pi * np.outer(range(8), np.sin(np.radians([-20, 15])))).sum(1)
    noise = np.random.default_rng(1).standard_normal((16, 8, 64, 2)) @ [1, 1j]
    np.save("cube.npy", returns[:, None] * np.exp(2j * np.pi * 9 / 64 * np.arange(64)) + noise)
    exec(python_with("cube.npy"), {"np": np})
    assert angles_of(estimate_of("bin.npy")) == pytest.approx([-20, 15], abs=0.3)


def test_python(daemon, monkeypatch):
    sys.path.insert(0, str(ROOT / "clients" / "python" / "src"))
    client = __import__("vernier")
    for name in ("Producer", "watch"):
        monkeypatch.setattr(
            client, name, functools.partial(getattr(client, name), server=daemon.server[1])
        )
    np.save("roof.npy", scene([20], marks=FOUR))
    printed = []
    exec(
        python_with("Producer") + python_with("watch"),
        {"np": np, "print": lambda *shown: printed.append(shown)},
    )
    assert printed[-1][0] == pytest.approx([20], abs=0.1)


def test_matlab():
    savemat("roof.mat", {"x": scene([20], marks=FOUR)})
    assert angles_of(estimate_of("roof.mat")) == pytest.approx([20], abs=0.1)
