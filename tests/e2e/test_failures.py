"""What could not be done is never said to be done."""

import json
import os
import re
import signal

import numpy as np
import pytest
from harness import ARRAY, MARKS, Daemon, free_port, scene, vernier, wait_until
from outside import Client, pb

LOG_ROOM = 5000  # bytes that a file may have on a full disk: enough for the log, and no checkpoint


@pytest.fixture
def kept(tmp_path, three):
    with Daemon("--state", tmp_path / "state", "--checkpoint-ms", 20) as daemon:
        daemon.replay(three, *ARRAY)
        yield daemon


def test_a_calibration_that_is_not_saved_says_so(kept, tmp_path):
    np.save(tmp_path / "one.npy", scene([0]))
    calibrate = ["calibrate", tmp_path / "one.npy", *ARRAY, "--angle", 0, "--stream", "three"]
    kept.fill_disk(LOG_ROOM)
    assert "is not saved" in vernier(*calibrate, *kept.server, status=1).stderr
    kept.fill_disk(None)
    vernier(*calibrate, *kept.server)


def test_a_removal_that_is_not_saved_says_so_and_is_tried_again(kept, tmp_path):
    """Rights mean nothing to root, so a folder stands in for a file that cannot be deleted."""
    path = tmp_path / "state" / "three.checkpoint"
    kept.stop()
    kept.launch()
    saved = path.read_bytes()
    path.unlink()
    path.mkdir()
    refusal = vernier("streams", "--remove", "three", *kept.server, status=1).stderr
    assert "could come back" in refusal and "three.checkpoint" in refusal
    (tmp_path / "saved").write_bytes(saved)
    kept.process.send_signal(signal.SIGSTOP)  # or a retry could find neither, and be content
    os.waitpid(kept.process.pid, os.WUNTRACED)
    path.rmdir()
    (tmp_path / "saved").rename(path)
    kept.process.send_signal(signal.SIGCONT)
    wait_until(lambda: not path.exists())
    kept.stop()


def test_a_restart_that_is_not_saved_does_not_bring_the_old_stream_back(kept):
    kept.fill_disk()
    (notice,) = Client(kept.port).open("three", restart=True).opened.notices
    assert "cannot save" in notice
    kept.kill()
    kept.launch()
    assert kept.streams() == {}


def test_a_stop_that_cannot_save_fails(kept):
    producer = Client(kept.port)
    producer.open("three")
    kept.fill_disk(LOG_ROOM)
    producer.push(scene(), want_ack=True)
    assert producer.receive().ack.next == 4000
    kept.stop(status=1)
    assert "could not save 1 of the streams" in producer.receive().error.message
    assert "stream three: Cannot write" in kept.log()


@pytest.mark.parametrize("with_state", [False, True])
def test_a_stop_beside_slow_estimates_keeps_their_windows_or_fails(tmp_path, with_state):
    """A scan of this aperture takes a good part of a second, and 200 of them wait."""
    marks = [0, *sorted(np.random.default_rng(1).choice(2**22 - 1, 15, replace=False) + 1)]
    with Daemon(*(["--state", tmp_path] if with_state else [])) as daemon:
        producers = [Client(daemon.port) for _ in range(50)]
        for number, producer in enumerate(producers):
            producer.open(f"s{number}", marks, window=pb.Window(snapshots=100, hop=100))
            producer.push(scene(snapshots=400, marks=marks), want_ack=True)
        assert {producer.receive().ack.next for producer in producers} == {400}
        daemon.stop(status=0 if with_state else 1)
        error = producers[-1].receive().error
        assert error.code == pb.Error.SHUTTING_DOWN
        assert ("windows that have no estimate" in error.message) != with_state
        if with_state:
            daemon.launch()
            assert {info["total"] for info in daemon.streams().values()} == {400}
            daemon.kill()


def test_a_replay_whose_recording_is_cut_short_fails(tmp_path, three):
    with Daemon("--record-dir", tmp_path) as daemon:
        daemon.fill_disk(100_001)
        failure = daemon.replay(three, *ARRAY, "--record", "--batch", 100, status=1).stderr
        kept = int(re.search(r"three-1.sigmf-meta ends early, after 1,(\d+)", failure)[1]) + 1000
        assert 1250 - 100 < kept <= 1250
        assert daemon.latest("three")["total"] == 2000
    assert (tmp_path / "three-1.sigmf-data").read_bytes() == scene()[:kept].tobytes()
    assert len(json.loads((tmp_path / "three-1.sigmf-meta").read_text())["captures"]) == 1


def test_stopping_a_recording_that_was_cut_short_fails(tmp_path):
    with Daemon("--record-dir", tmp_path) as daemon:
        producer = Client(daemon.port)
        producer.open("roof")
        record = ["record", "--stream", "roof", *daemon.server]
        vernier(*record)
        daemon.fill_disk(100_000)
        producer.push(scene())
        assert producer.flush(end=True) == 2000
        assert "ends early" in vernier(*record, "--stop", status=1).stderr


def test_a_replay_is_told_when_its_recording_reaches_the_cap(tmp_path):
    np.save(tmp_path / "long.npy", scene(snapshots=20_000))
    with Daemon("--record-dir", tmp_path, "--record-mib", 1) as daemon:
        assert "reached its cap" in daemon.replay(tmp_path / "long.npy", *ARRAY, "--record").stderr


def test_a_replay_that_meets_a_bad_sample_delivers_all_before_it(daemon, tmp_path):
    """The C++ producer is destroyed by the exception, with much still on its way."""
    samples = scene(snapshots=200_001)
    samples[-1] = np.nan
    np.save(tmp_path / "bad.npy", samples)
    flags = ["--hop", 100, "--window", 100, "--batch", 100]
    assert "NaN" in daemon.replay(tmp_path / "bad.npy", *ARRAY, *flags, status=1).stderr
    assert daemon.streams()["bad"]["total"] > 200_000 - 100


def test_a_removed_stream_is_not_reopened_by_a_producer_that_was_away(kept):
    epoch = Client(kept.port).open("roof", MARKS).opened.epoch
    vernier("streams", "--remove", "roof", *kept.server)
    for _ in range(2):
        assert "was removed" in Client(kept.port).open("roof", epoch=epoch).error.message
        kept.kill()
        kept.launch()
    assert Client(kept.port).open("roof").opened.epoch > epoch


@pytest.mark.parametrize("meanwhile", ["stop", "restart", "restart on a full disk"])
def test_a_producer_learns_of_its_failed_recording_whatever_happens(client, tmp_path, meanwhile):
    with Daemon(
        "--record-dir", tmp_path, "--state", tmp_path / "state", port=free_port()
    ) as daemon:
        producer = client.Producer("roof", MARKS, record=True, server=daemon.server[1])
        if meanwhile != "restart on a full disk":
            daemon.fill_disk(100_000)
        producer.push(scene())
        producer.flush()
        if meanwhile == "stop":
            vernier("record", "--stream", "roof", "--stop", *daemon.server, status=1)
        else:
            daemon.stop()
            daemon.launch()
            daemon.fill_disk(0 if meanwhile == "restart on a full disk" else None)
        producer.push(scene())
        with pytest.raises(client.VernierError, match="The recording"):
            producer.flush(end=True)
        producer.push(scene())
        producer.flush(end=True)
        assert daemon.latest("roof")["total"] == 6000
        daemon.fill_disk(None)
