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
