"""What readers and producers see after a daemon is killed."""

import re
import time

import numpy as np
import pytest
from harness import ARRAY, MARKS, Daemon, Proxy, estimates, free_port, scene, wait_until
from outside import Client, pb
from trials import written_over_new_sums

HOP = 100
OLD, NEW = scene([10], 25 * HOP), scene([-40], 15 * HOP, seed=2)


@pytest.fixture
def kept(tmp_path):
    """A daemon that saves only when it is asked to."""
    with Daemon("--state", tmp_path, "--checkpoint-ms", 10**6, port=free_port()) as daemon:
        daemon.state = tmp_path
        yield daemon


def producer_of(daemon, **fields):
    producer = Client(daemon.port)
    producer.opened = producer.open(
        "roof", window=pb.Window(snapshots=HOP, hop=HOP), **fields
    ).opened
    return producer


def crash_after_twenty_hops(daemon, reboot=False):
    """Gives the epoch, and a function that waits for all that a watcher saw."""
    finish = daemon.watch("--until-end")
    producer = producer_of(daemon)
    producer.push(OLD[: 20 * HOP])
    wait_until(lambda: daemon.printed().count("\n") == 20)
    daemon.kill()
    if reboot:  # what was never synced is lost
        for page in daemon.state.glob("*.ledger"):
            page.unlink()
    daemon.launch()
    daemon.logged("subscribes to", 2)
    return producer.opened.epoch, finish


@pytest.mark.parametrize("reboot", [False, True])
def test_new_data_after_a_kill_is_delivered(kept, reboot):
    _, finish = crash_after_twenty_hops(kept, reboot)
    producer = producer_of(kept)
    assert producer.opened.next == 0
    producer.push(NEW)
    producer.flush(end=True)
    *seen, _ = finish()
    assert [round(e["sources"][0]["angle_deg"]) for e in seen] == [10] * 20 + [-40] * 15
    sequences = [e["sequence"] for e in seen]
    assert sequences == (sorted(set(sequences)) if reboot else [*range(1, 36)])


def test_new_data_is_not_taken_for_a_resend_once_its_producer_reconnects(kept):
    epoch, finish = crash_after_twenty_hops(kept, reboot=True)
    producer_of(kept)
    producer = producer_of(kept, epoch=epoch)
    producer.push(NEW)
    producer.flush(end=True)
    assert len(finish()) == 20 + 15 + 1


def test_a_watcher_that_has_had_nothing_yet_misses_nothing(kept):
    with Proxy(kept.port) as link:
        finish = kept.watch("--until-end", server=["--server", link.address])
        link.blocked = True
        link.cut()
        producer = producer_of(kept)
        producer.push(NEW)
        producer.flush(end=True)
        link.blocked = False
        assert [e["sequence"] for e in finish()] == [*range(1, 16)]


def test_a_watcher_follows_an_older_epoch_that_comes_back(kept):
    """As it does if its checkpoint could not be deleted."""
    finish = kept.watch("--until-end")
    producer_of(kept)
    older = (kept.state / "roof.checkpoint").read_bytes()
    for count, restart in ((3, False), (5, True)):
        producer_of(kept, restart=restart).push(OLD[: count * HOP])
        wait_until(lambda count=count: f'"sequence":{count},' in kept.printed())
    kept.kill()
    (kept.state / "roof.checkpoint").write_bytes(older)
    kept.launch()
    kept.logged("subscribes to", 2)
    producer = producer_of(kept)
    producer.push(NEW[: 2 * HOP])
    producer.flush(end=True)
    assert [e["sequence"] for e in finish()] == [1, 2, 3, 1, 2, 3, 4, 5, 4, 5, 5]


def test_the_python_client_gets_new_data_too(kept, client):
    producer_of(kept).push(OLD[: 20 * HOP])
    watcher = client.watch("roof", server=kept.server[1], from_sequence=1, patience=5)
    assert [next(watcher).total for _ in range(20)][-1] == 20 * HOP
    kept.kill()
    kept.launch()
    producer = producer_of(kept)
    producer.push(NEW)
    producer.flush()
    assert kept.latest("roof")["sequence"] == 35
    assert [round(next(watcher).angle_deg[0]) for _ in range(15)] == [-40] * 15


@pytest.mark.parametrize("knows_epoch, reboot", [(True, False), (False, False), (True, True)])
def test_a_true_resend_gives_no_duplicate(kept, knows_epoch, reboot):
    epoch, finish = crash_after_twenty_hops(kept, reboot)
    kept.stop()  # which must not make the resend look new
    kept.launch()
    kept.logged("subscribes to", 3)
    producer = producer_of(kept, epoch=epoch if knows_epoch else 0)
    producer.push(OLD)
    producer.flush(end=True)
    *seen, _ = finish()
    assert [(e["sequence"], e["total"]) for e in seen] == [(n, n * HOP) for n in range(1, 26)]


def test_a_resend_that_turns_into_new_data_is_told_apart(kept):
    epoch, finish = crash_after_twenty_hops(kept)
    producer = producer_of(kept, epoch=epoch)
    producer.push(np.concatenate([OLD[: 5 * HOP], NEW[: 3 * HOP]]))
    producer.flush(end=True)
    assert [e["total"] // HOP for e in finish()] == [*range(1, 21), 6, 7, 8, 8]


def test_a_capture_that_ends_within_the_resend_is_seen_to_end(kept):
    _, finish = crash_after_twenty_hops(kept)
    producer = producer_of(kept)
    producer.push(OLD[: 5 * HOP])
    producer.flush(end=True)
    last = finish()[-1]
    assert (last["sequence"], last["total"], last["ended"]) == (21, 5 * HOP, True)


def test_a_silent_stream_keeps_its_age_and_its_client(kept):
    producer = Client(kept.port, client="roof front-end")
    producer.open("roof")
    producer.push(OLD)
    producer.flush()
    time.sleep(1.5)
    for end in (kept.kill, kept.stop):
        end()
        kept.launch()
        info = kept.streams()["roof"]
        assert (info["client"], info["age_s"] > 1.5) == ("roof front-end", True)


@pytest.mark.parametrize("says_where", [False, True])
def test_a_stream_that_the_daemon_lost_does_not_blame_the_front_end(daemon, says_where):
    producer = Client(daemon.port)
    known = {
        "epoch": producer.open("roof").opened.epoch,
        "resend_from": 2500 if says_where else None,
    }
    daemon.kill()
    daemon.launch()
    producer = Client(daemon.port)
    producer.open("roof", **known)
    messages = []
    for first in (2500, 5100):
        producer.push(scene(snapshots=2500, seed=first), first=first)
        producer.flush()
        (warning,) = daemon.latest("roof")["warnings"]
        messages.append(warning["message"])
    assert all(re.search("daemon lost the stream.* 2,500 snapshots", each) for each in messages)
    assert "front-end" not in messages[0]
    assert "producer skipped 100 snapshots" in messages[1]


def test_a_long_window_costs_little_more_than_its_new_sums(tmp_path):
    assert written_over_new_sums(tmp_path, hops=200) < 3


@pytest.mark.parametrize("fault", ["none", "cut", "flipped", "stale"])
def test_changes_are_read_as_far_as_they_are_sound(kept, fault):
    samples = scene(snapshots=6000)
    flags = ["-", *ARRAY, "--format", "cf32", "--window", 4000, "--hop", 40, "--method", "average"]
    settings = {"window": pb.Window(snapshots=4000, hop=40), "estimator": pb.Estimator(method=2)}
    changes = kept.state / "roof.changes"
    producer = Client(kept.port)
    epoch = producer.open("roof", MARKS, **settings).opened.epoch
    sizes = []
    for part in np.split(samples[:5100], 3):
        producer.push(part)
        producer.ask(sync=pb.Sync())
        sizes.append(changes.stat().st_size)
    whole = changes.read_bytes()
    if fault == "stale":  # as if the daemon had died between folding them in and deleting them
        kept.stop()
        assert [path.name for path in kept.state.iterdir()] == ["roof.checkpoint"]
    kept.kill()
    at = sizes[1] - 9
    flipped = whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]
    changes.write_bytes({"cut": whole[:-9], "flipped": flipped}.get(fault, whole))
    kept.launch()
    producer = Client(kept.port)
    reached = producer.open("roof", MARKS, epoch=epoch, **settings).opened.next
    assert reached == {"cut": 3400, "flipped": 1700}.get(fault, 5100)
    assert ("roof.changes is damaged" in kept.log()) == (fault == "flipped")
    producer.push(samples[reached:])
    producer.flush()
    kept.kill()
    kept.launch()
    offline = estimates(*flags, stdin=samples.tobytes())[-1]
    assert kept.latest("roof")["toeplitz"] == offline["toeplitz"]
