"""A channel that dies within a window is named, offline, live and after a kill."""

import numpy as np
import pytest
from harness import ARRAY, THREE, Daemon, angles_of, codes_of, estimates, scene
from outside import Client, pb
from released import room

WORDS = {"silent": "went silent partway", "deaf": "only the receiver's noise is left"}


def dying(fault, snapshots=8000):
    samples = scene(snapshots=snapshots)
    noise = scene([], snapshots=snapshots // 2, seed=2)[:, 0]
    samples[snapshots // 2 :, 3] = noise if fault == "deaf" else 0
    return samples


def assert_names(estimate, channel, fault):
    assert "imperfect-array" not in codes_of(estimate)
    warning = estimate["warnings"][0]
    assert (warning["code"], warning["channels"]) == ("dead-sensor", [channel])
    assert warning["message"].startswith(f"Channel {channel}: ")
    assert WORDS[fault] in warning["message"]


@pytest.mark.parametrize("fault", WORDS)
@pytest.mark.parametrize("windows", [[], ["--hop", 2000], ["--window", 7000, "--hop", 2000]])
def test_it_is_named_offline_and_live(daemon, tmp_path, fault, windows):
    np.save(path := tmp_path / "roof.npy", dying(fault))
    offline = estimates(path, *ARRAY, *windows)
    assert_names(offline[-1], 3, fault)
    assert angles_of(offline[-1]) == pytest.approx(THREE, abs=0.2)
    assert all(not each["warnings"] for each in offline if each["total"] <= 4000)
    daemon.replay(path, *ARRAY, *windows, "--fast", "--batch", 777)
    assert daemon.latest("roof")["warnings"] == offline[-1]["warnings"]


@pytest.mark.parametrize("fault", WORDS)
def test_a_microphone_is_named(tmp_path, fault):
    samples = room()
    noise = 0.1 * np.random.default_rng(1).standard_normal(16000)
    samples[16000:, 2] = noise if fault == "deaf" else 0
    np.save(path := tmp_path / "room.npy", samples)
    flags = ["--marks", "0,1,4,6", "--pitch", 0.03, "--speed", 343, "--band", "500:5000"]
    assert_names(*estimates(path, *flags, "--sample-rate", 16000), 2, fault)


def test_it_is_named_after_a_kill(tmp_path):
    samples = dying("deaf")
    with Daemon("--state", tmp_path) as daemon:
        producer = Client(daemon.port)
        epoch = producer.open("roof", window=pb.Window(hop=8000)).opened.epoch
        producer.push(samples[:7990])
        producer.ask(sync=pb.Sync())
        daemon.kill()
        daemon.launch()
        producer = Client(daemon.port)
        producer.open("roof", epoch=epoch, window=pb.Window(hop=8000))
        producer.push(samples[7990:])
        producer.flush()
        assert_names(daemon.latest("roof"), 3, "deaf")


LONG = [0, 1, 2, 6, 10, 13]
TALKERS = [-20, 31]
SOUND = ["--pitch", 0.05, "--speed", 343, "--sample-rate", 16000, "--band", "500:3000"]
TIME = np.arange(64000) / 64000


def talk(marks, envelopes=(1, 1), seed=1):
    """What the microphones hear of two sources of white noise, and their own noise."""
    rng = np.random.default_rng(seed)
    hertz = np.fft.rfftfreq(len(TIME), 1 / 16000)
    heard = 0
    for angle, envelope in zip(TALKERS, envelopes, strict=True):
        lead = 0.05 * np.array(marks) * np.sin(np.radians(angle)) / 343
        spectrum = np.fft.rfft(envelope * rng.standard_normal(len(TIME)))
        heard += spectrum[:, None] * np.exp(2j * np.pi * np.outer(hertz, lead))
    return np.fft.irfft(heard, axis=0), 0.3 * rng.standard_normal((len(TIME), len(marks)))


def heard_in(tmp_path, samples, marks, *flags):
    np.save(path := tmp_path / "talk.npy", samples.astype("f4"))
    return estimates(path, "--marks", ",".join(map(str, marks)), *SOUND, *flags)


@pytest.mark.parametrize("fault", WORDS)
@pytest.mark.parametrize("death", [0.1, 0.5, 0.9])
@pytest.mark.parametrize("marks", [[0, 1, 4, 6], LONG])
def test_beside_two_talkers_it_is_named_and_makes_no_ghost(tmp_path, marks, death, fault):
    sound, noise = talk(marks)
    sound[death <= TIME, 2] = 0
    if fault == "silent":
        noise[death <= TIME, 2] = 0
    (estimate,) = heard_in(tmp_path, sound + noise, marks)
    assert_names(estimate, 2, fault)
    assert angles_of(estimate) == pytest.approx(TALKERS, abs=0.3)


@pytest.mark.parametrize(
    "envelopes",
    [(TIME < 0.5, TIME < 0.9), (10 ** (-3 * TIME), 0), (1, 100 * (abs(TIME - 0.31) < 0.01))],
    ids=["stop", "fade", "burst"],
)
def test_talkers_that_come_and_go_blame_no_microphone(tmp_path, envelopes):
    for estimate in heard_in(tmp_path, sum(talk(LONG, envelopes)), LONG, "--hop", 15000):
        assert "dead-sensor" not in codes_of(estimate)
