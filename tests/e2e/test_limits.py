"""Whatever one client does, the others are served."""

import resource
import socket

import pytest
import trials
from harness import ARRAY, PATIENCE, SANITIZED, Daemon, scene, vernier, wait_until
from outside import Client, frame, pb


@pytest.mark.skipif(SANITIZED, reason="a sanitizer needs more addresses than the cap allows")
def test_each_limit_is_refused_under_a_memory_cap(three):
    with trials.capped_daemon() as daemon:
        for name, exceed in trials.past_limits(daemon):
            assert exceed().error.code == pb.Error.LIMIT, name
        wait_until(lambda: Client(daemon.port).greeting.HasField("welcome"))
        daemon.replay(three, *ARRAY, "--stream", "s1")
        assert len(daemon.latest("s1", "--spectrum", 2**18)["spectrum"]) == 2**18


def test_malformed_messages_leave_a_healthy_stream_untouched():
    live, offline = trials.flood_beside_healthy_stream(2000)
    assert trials.numbers_of(live) == trials.numbers_of(offline)


def test_a_crowd_with_stalled_readers_loses_nothing(tmp_path):
    assert trials.crowd(tmp_path, streams=100, stalled=10, seconds=3)[1:] == (0, 0)


def test_silent_and_half_sent_connections_are_closed_and_idle_ones_kept():
    with Daemon("--handshake-seconds", 1, "--message-seconds", 1, web=True) as daemon:
        idle, silent, half = (
            Client(daemon.port),
            Client(daemon.port, greet=False),
            Client(daemon.port),
        )
        half.socket.sendall(frame(subscribe=pb.Subscribe(stream="roof"))[:-1])
        web = socket.create_connection(("127.0.0.1", int(daemon.url.split(":")[-1])), PATIENCE)
        web.sendall(b"GET / HT")
        for client, words in ((silent, "No Hello"), (half, "unfinished")):
            error = client.receive().error
            assert (error.code, words in error.message) == (pb.Error.LIMIT, True)
            assert client.receive() is None
        assert web.recv(100) == b""
        assert idle.open("roof").HasField("opened")


def test_only_streams_with_no_producer_expire(three, tmp_path):
    with Daemon("--idle-stream-seconds", 1, "--state", tmp_path / "state") as daemon:
        attached = Client(daemon.port)
        attached.open("attached")
        daemon.replay(three, *ARRAY)
        daemon.logged("stream three: removed")
        wait_until(lambda: not (tmp_path / "state" / "three.checkpoint").exists())
        table = vernier("streams", *daemon.server).stdout.decode().splitlines()
        assert [row.split()[:2] for row in table[1:]] == [["attached", "producing"]]


def test_running_out_of_descriptors_is_survived_and_checkpoints_go_on(tmp_path):
    with Daemon("--state", tmp_path, limits={resource.RLIMIT_NOFILE: 64}) as daemon:
        producer = Client(daemon.port)
        producer.open("roof")
        crowd = [Client(daemon.port, greet=False) for _ in range(100)]
        daemon.logged("cannot accept connections")
        producer.push(scene())
        assert producer.ask(flush=pb.Flush()).ack.durable == 2000
        assert "file descriptors" in crowd[30].receive().error.message
        for client in crowd:
            client.close()
        wait_until(lambda: Client(daemon.port).greeting.HasField("welcome"))


def test_a_stalled_reader_skips_to_the_newest_and_holds_up_no_other():
    with Daemon("--queue-mib", 1, web=True) as daemon:
        stalled = Client(daemon.port).subscribe(spectrum=2**15)
        finish = daemon.watch("--until-end", "--spectrum", 0)
        samples = scene(snapshots=20_000).tobytes()
        daemon.replay("-", *ARRAY, "--format", "cf32", "--hop", 100, stdin=samples)
        assert [e["sequence"] for e in finish()] == [*range(1, 201), 200]
        seen = []
        while not (estimate := stalled.receive().estimate).ended:
            seen.append(estimate.sequence)
        assert (seen == sorted(seen), len(seen) < 100, seen[-1]) == (True, True, 200)
        assert daemon.metric("estimates_skipped_total") == 200 - len(seen)


@pytest.mark.skipif(SANITIZED, reason="one step of the search would take minutes")
def test_an_estimate_that_would_take_long_is_cut_short_and_says_so():
    marks = sorted({(i * i * 7919) % 2**22 for i in range(64)})
    with Daemon("--estimate-seconds", 1) as daemon:
        huge = Client(daemon.port)
        huge.open("huge", marks, estimator=pb.Estimator(sources=100))
        huge.push(scene(range(-60, 60, 2), 500, marks=marks))
        assert huge.flush() == 500
        warnings = Client(daemon.port).subscribe("huge").receive().estimate.warnings
        assert "work-limit" in [warning.code for warning in warnings]
