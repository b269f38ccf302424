"""Checkpoints, and the clients that resend what is not in one."""

import resource
import subprocess
import threading

import numpy as np
import pytest
from harness import ARRAY, BIN, MARKS, Daemon, codes_of, estimates, free_port, scene, vernier
from outside import Client, pb
from trials import numbers_of, replay_through_faults


def test_kills_and_cuts_change_no_estimate(tmp_path):
    seen, offline = replay_through_faults(tmp_path, 4, "--window", 9000, "--hop", 3000)
    assert seen[-1]["total"] == 160_123
    assert [e["sequence"] for e in seen] == sorted({e["sequence"] for e in seen})
    for estimate in seen:
        assert numbers_of(estimate) == numbers_of(offline[estimate["sequence"] - 1])


def test_kills_and_cuts_lose_nothing_by_the_clock(tmp_path):
    seen, (offline,) = replay_through_faults(tmp_path, 3, seed=2)
    assert (seen[-1]["total"], seen[-1]["toeplitz"]) == (120_123, offline["toeplitz"])


def test_a_stop_keeps_all_that_was_accepted(tmp_path):
    with Daemon("--state", tmp_path, "--checkpoint-ms", 10**6) as daemon:
        producer = Client(daemon.port)
        opened = producer.open("roof").opened
        producer.push(scene(), want_ack=True)
        ack = producer.receive().ack
        assert (ack.next, ack.HasField("durable"), ack.durable) == (2000, True, 0)
        daemon.stop()
        daemon.launch()
        assert daemon.latest("roof")["total"] == 2000
        again = Client(daemon.port).open("roof", epoch=opened.epoch).opened
        assert (again.next, again.durable, again.epoch) == (2000, 2000, opened.epoch)


def test_a_restart_and_a_removal_survive_a_kill_at_once(tmp_path, three):
    with Daemon("--state", tmp_path / "state", "--checkpoint-ms", 10**6) as daemon:
        daemon.replay(three, *ARRAY, "--stream", "gone")
        daemon.replay(three, *ARRAY, "--stream", "roof")
        epoch = Client(daemon.port).open("roof", restart=True).opened.epoch
        vernier("streams", "--remove", "gone", *daemon.server)
        daemon.kill()
        daemon.launch()
        streams = Client(daemon.port).ask(list_streams=pb.ListStreams()).stream_list.streams
        assert [(s.settings.stream, s.settings.epoch, s.next) for s in streams] == [
            ("roof", epoch, 0)
        ]


def test_a_damaged_checkpoint_is_set_aside_and_costs_no_other_stream(tmp_path, three):
    state = tmp_path / "state"
    with Daemon("--state", state, web=True) as daemon:
        for name in ("cut", "flipped", "whole"):
            daemon.replay(three, *ARRAY, "--stream", name)
        daemon.stop()
        whole = (state / "whole.checkpoint").read_bytes()
        (state / "cut.checkpoint").write_bytes(whole[:-1])
        (state / "flipped.checkpoint").write_bytes(
            whole[:900] + bytes([whole[900] ^ 1]) + whole[901:]
        )
        (state / "misnamed.checkpoint").write_bytes(whole)
        daemon.launch()
        assert daemon.latest("whole")["total"] == 2000
        assert (daemon.metric("streams"), daemon.metric("checkpoints_damaged_total")) == (1, 3)
        assert "cut.checkpoint is damaged" in daemon.log()
        assert (state / "cut.checkpoint.damaged").read_bytes() == whole[:-1]


def test_two_daemons_cannot_share_a_folder(tmp_path):
    with Daemon("--state", tmp_path):
        flags = ["--state", tmp_path, "--listen", "127.0.0.1:0", "--http", "off"]
        second = subprocess.run([BIN / "vernierd", *flags], capture_output=True, text=True)
    assert second.returncode == 1
    assert "Another daemon" in second.stderr


def test_a_full_disk_is_survived_and_told(tmp_path):
    path = tmp_path / "long.npy"
    np.save(path, scene(snapshots=20000))
    flags = [path, *ARRAY, "--window", 20000, "--hop", 200, "--sources", 3]
    with Daemon("--state", tmp_path / "state", limits={resource.RLIMIT_FSIZE: 30000}) as daemon:
        assert "cannot save" in daemon.replay(*flags).stderr
        assert daemon.latest("long")["total"] == 20000
        daemon.logged("a checkpoint failed")
        daemon.replay(path, *ARRAY)
        daemon.logged("checkpoints work again")


def test_the_python_client_resends_what_a_kill_loses(client, tmp_path):
    samples = scene(snapshots=60_000)
    with Daemon("--state", tmp_path, "--checkpoint-ms", 10**6, port=free_port()) as daemon:
        options = {"spacing": 0.5, "server": daemon.server[1], "patience": 60}
        with client.Producer("roof", MARKS, **options) as producer:
            for part in np.array_split(samples, 3):
                producer.push(part)
                daemon.kill()
                restart = threading.Thread(target=daemon.launch)
                restart.start()
                producer.push(part[:0])
                restart.join()
        live = daemon.latest("roof")
    (offline,) = estimates("-", *ARRAY, "--format", "cf32", stdin=samples.tobytes())
    assert (live["total"], live["toeplitz"], codes_of(live)) == (60_000, offline["toeplitz"], [])


@pytest.mark.parametrize("language", ["c++", "python"])
def test_a_producer_that_outruns_the_checkpoints_stays_exact(client, tmp_path, language):
    """80 MB is more than a client keeps, and this window is too large to be saved unasked."""
    samples = np.tile(scene(snapshots=10_000, marks=range(40)), (25, 1))
    window = {"window": 4096 * 10**6, "hop": 10**6, "method": "average"}
    with Daemon("--state", tmp_path, "--checkpoint-ms", 10**6, web=True) as daemon:
        if language == "python":
            with client.Producer("wide", range(40), server=daemon.server[1], **window) as producer:
                producer.push(samples)
        else:
            flags = [
                "--marks",
                ",".join(map(str, range(40))),
                "--format",
                "cf32",
                "--stream",
                "wide",
            ]
            flags += ["--window", window["window"], "--hop", window["hop"], "--method", "average"]
            daemon.replay("-", *flags, stdin=samples.tobytes())
        assert daemon.metric("checkpoints_total") >= 3  # for Open, for Sync and for Flush
        daemon.kill()
        daemon.launch()
        assert daemon.latest("wide")["total"] == 250_000
