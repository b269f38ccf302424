"""The commands and code of docs/recipes.md, as they stand there. test_bridge.py has the rest."""

import functools
import re
import runpy
import shlex
import sys
import types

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


@pytest.fixture
def radar(local):
    return types.SimpleNamespace(
        **runpy.run_path(str(ROOT / "clients" / "radar" / "point_cloud.py"))
    )


def assert_points(points, truth):
    """To a range bin of 0.2 m, and a Doppler bin of 0.25 m/s."""
    by_x = np.array(sorted(map(tuple, points)))
    assert by_x == pytest.approx(np.array(sorted(truth)), abs=0.2)


def test_the_radar_example_prints_its_scene_as_the_page_shows(radar, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["point_cloud.py"])
    radar.main()
    printed = capsys.readouterr().out
    assert_points(np.loadtxt(printed.splitlines()[1:], delimiter=",")[:, 1:], radar.SCENE)
    assert printed in RECIPES


@pytest.mark.parametrize("transmitters", [1, 2, 3])
@pytest.mark.parametrize("compensate", [False, True])
def test_slow_targets_are_found_either_way(radar, transmitters, compensate):
    truth = [(-4, 9, 4.1), (1, 16, -3.1), (7, 12, 0)]
    board = radar.Radar(transmitters=transmitters)
    assert_points(radar.points_of(radar.simulate(board, truth), board, compensate), truth)
    assert radar.points_of(radar.simulate(board, []), board, compensate).shape == (0, 3)


@pytest.mark.parametrize(
    "lanes, first_chirp",
    [
        (2, [[0 + 2j, 1 + 3j], [4 + 6j, 5 + 7j], [8 + 10j, 9 + 11j]]),
        (4, [[0 + 4j, 8 + 12j], [1 + 5j, 9 + 13j], [2 + 6j, 10 + 14j]]),
    ],
)
def test_a_dca1000s_file_is_read_in_the_order_of_its_lanes(radar, lanes, first_chirp):
    board = radar.Radar(samples=2, loops=1, receivers=3, lanes=lanes, bits=12)
    ((np.arange(96) - 5) % 2**12).astype("<i2").tofile("adc.bin")
    cubes = np.array([*radar.read_dca1000("adc.bin", board)])
    assert cubes.shape == ({2: 4, 4: 3}[lanes], 2, 3, 2)
    assert (cubes[0, 0] + (5 + 5j)).tolist() == first_chirp
    with pytest.raises(ValueError, match="not whole frames"):
        next(radar.read_dca1000("adc.bin", radar.Radar()))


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
