"""replay and watch, through a real daemon."""

import subprocess
import time

import numpy as np
import pytest
from harness import (
    ARRAY,
    BIN,
    PATIENCE,
    ROOT,
    Daemon,
    Proxy,
    angles_of,
    codes_of,
    command,
    estimates,
    lines,
    scene,
    vernier,
)
from outside import Client, pb


def timeless(estimate):
    return {
        key: value for key, value in estimate.items() if key not in ("epoch", "time_ns", "time")
    }


@pytest.mark.parametrize("batch", [1, 37, 100000])
@pytest.mark.parametrize(
    "window", [["--hop", 300], ["--window", 900, "--hop", 300], ["--window", 500, "--hop", 210]]
)
def test_live_equals_offline_to_the_last_bit(daemon, three, batch, window):
    finish = daemon.watch("--until-end", "--lags")
    daemon.replay(three, *ARRAY, *window, "--fast", "--batch", batch)
    offline = estimates(three, *ARRAY, *window, "--lags")
    assert list(map(timeless, finish())) == list(map(timeless, offline))


def test_a_second_file_is_never_mixed_with_the_first(daemon, three, tmp_path):
    other = tmp_path / "other.npy"
    np.save(other, scene([10], snapshots=3000))
    daemon.replay(three, *ARRAY, "--stream", "roof")
    first = daemon.latest("roof")
    refused = daemon.replay(other, *ARRAY, "--stream", "roof", "--resume", status=1)
    assert "different capture" in refused.stderr
    daemon.replay(other, *ARRAY, "--stream", "roof")
    second = daemon.latest("roof")
    assert second["epoch"] > first["epoch"]
    assert second["total"] == 3000
    assert angles_of(second) == pytest.approx([10], abs=0.03)


def test_resuming_sends_only_the_rest(daemon, three, tmp_path):
    start = tmp_path / "start.npy"
    np.save(start, np.load(three)[:777])
    daemon.replay(start, *ARRAY, "--stream", "three")
    daemon.replay(three, *ARRAY, "--resume")
    assert angles_of(daemon.latest("three")) == angles_of(*estimates(three, *ARRAY))
    assert (
        "another capture"
        in daemon.replay(start, *ARRAY, "--stream", "three", "--resume", status=1).stderr
    )


def test_replay_is_never_ahead_of_its_rate_and_shows_progress(daemon, three):
    start = time.monotonic()
    done = daemon.replay(three, *ARRAY, "--rate", 5000)
    assert time.monotonic() - start >= 2000 / 5000
    assert "2,000 of 2,000 (100 %)" in done.stderr
    assert done.stdout == b""


def test_a_file_name_becomes_a_valid_stream_name(daemon, three):
    daemon.replay(three.rename(three.with_name("roof top.v2.npy")), *ARRAY)
    assert daemon.latest("roof_top_v2")["ended"]


def test_cut_connections_lose_nothing_and_count_nothing_twice(daemon, tmp_path):
    path = tmp_path / "long.npy"
    np.save(path, scene(snapshots=100_000))
    with Proxy(daemon.port, cut_every=1_234_567) as proxy:
        done = vernier("replay", path, *ARRAY, "--server", proxy.address)
    assert "Reconnected" in done.stderr
    live = daemon.latest("long")
    assert live["total"] == 100_000
    assert angles_of(live) == angles_of(*estimates(path, *ARRAY))


def test_clients_outlive_a_daemon_and_report_what_it_lost(daemon, three):
    finish = daemon.watch("--until-end")
    hop = ["--hop", 100, "--rate", 1000]
    producer = daemon.start(command("replay", three, *ARRAY, *hop, *daemon.server), "replay")
    vernier("watch", *daemon.server, "--count", 4)
    daemon.process.terminate()
    daemon.process.wait(PATIENCE)
    with Daemon(port=daemon.port):
        assert producer.wait(PATIENCE) == 0
        seen = finish()
    assert len({estimate["epoch"] for estimate in seen}) == 2
    assert "gap" in codes_of(seen[-1])


def test_no_daemon_is_a_clear_failure(daemon, three):
    daemon.process.kill()
    daemon.process.wait()
    assert "Start vernierd" in daemon.replay(three, *ARRAY, status=1).stderr


def test_the_cpp_example_runs(daemon):
    example = [BIN / "vernier_example", daemon.server[1]]
    assert subprocess.check_output(example, text=True, timeout=PATIENCE) == "30 degrees\n"


def test_the_demo_finds_more_sources_than_sensors():
    demo = [ROOT / "clients" / "demo.sh", BIN, "1"]
    shown = subprocess.check_output(demo, text=True, timeout=PATIENCE)
    assert "(end): 2,000 of 2,000 snapshots, 15 sources" in shown
    assert "truth" in shown


def test_watch_says_which_estimates_are_gone(daemon, three):
    daemon.replay(three, *ARRAY, "--hop", 5, "--method", "average")
    watch = ["watch", *daemon.server, "--json", "--until-end", "--from"]
    late = vernier(*watch, 1)
    assert [e["sequence"] for e in lines(late.stdout)] == [*range(145, 401)]
    assert "from 1 to 144 are gone" in late.stderr
    assert vernier(*watch, 145).stderr == ""
    answer = Client(daemon.port).ask(subscribe=pb.Subscribe(from_sequence=1))
    assert dict(answer.subscribed.gone_before) == {"three": 145}


def test_csv_has_the_last_rows_of_a_capture_once(daemon, three):
    flags = [three, *ARRAY, "--hop", 500]
    watcher = daemon.start(command("watch", *daemon.server, "--csv", "--until-end"), "watch-csv")
    daemon.logged("subscribes to")
    daemon.replay(*flags)
    assert watcher.wait(PATIENCE) == 0
    rows = [row.split(",")[1] for row in daemon.printed().splitlines()[1:]]
    assert rows == [*"111222333444"]


@pytest.mark.parametrize("fault", ["dead", "clipped", "nan"])
def test_a_picked_channel_is_named_as_the_user_numbers_it(daemon, tmp_path, fault):
    samples = scene([20], marks=[0, 99, 1, 4, 7, 9])
    clipped = np.clip(samples[:, 4].real, -1, 1) + 1j * np.clip(samples[:, 4].imag, -1, 1)
    samples[:, 4] = {"dead": 0, "clipped": clipped, "nan": np.nan}[fault]
    np.save(path := tmp_path / "six.npy", samples)
    flags = [path, "--marks", "0,1,4,7,9", "--spacing", 0.5, "--channels", "0,2,3,4,5"]
    if fault == "nan":
        for done in (vernier("estimate", *flags, status=1), daemon.replay(*flags, status=1)):
            assert "channel 4 (mark 7) is NaN" in done.stderr
        return
    daemon.replay(*flags)
    for estimate in (*estimates(*flags), daemon.latest("six")):
        (warning,) = [each for each in estimate["warnings"] if each["channels"]]
        assert (warning["message"].split(":")[0], warning["channels"]) == (
            "Channel 4 (mark 7)",
            [3],
        )
