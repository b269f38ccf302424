"""Heimdall's frames, from its recorder's files and from a server that speaks its protocol."""

import contextlib
import re
import socket
import threading

import numpy as np
import pytest
import writers
from harness import PATIENCE, angles_of, codes_of, estimates, lines, scene, vernier

FOUR = [0, 1, 4, 6]
ARRAY = ["--marks", "0,1,4,6", "--spacing", 0.5]
HOPS = ["--hop", 1000, "--window", 1000]
DATA, DUMMY, NOISE = 0, 1, 3
PADDING = bytes(262144)


class Unit:
    """Sends 1,000 decimated snapshots in 500 ms, and calibrates in blocks of 109 ms."""

    def __init__(self):
        self.index, self.ms, self.carrier = 400, 0, writers.CARRIER
        self.ends_ns = []

    def frame(self, samples, ms, **fields):
        self.index, self.ms = self.index + 1, self.ms + ms
        return writers.kraken_frame(samples, self.index, ms=self.ms, carrier=self.carrier, **fields)

    def data(self, angle=20, **fields):
        frame = self.frame(
            scene([angle], 1000, marks=FOUR, seed=self.index), 500, rate=2000, **fields
        )
        self.ends_ns.append((writers.EPOCH_MS + self.ms) * 10**6 - 500_000)
        return frame

    def burst(self):
        self.ms += 300  # of a data frame that is never finished
        lengths = [0] * 5 + [100] * 10 + [0] * 5
        return [self.frame(np.ones((n, 4)), 109, frame_type=NOISE if n else DUMMY) for n in lengths]

    def lose(self, frames, counted=True):
        self.index, self.ms = self.index + frames * counted, self.ms + frames * 500
        return []


def recorded(folder, frames, padding=PADDING):
    """The files, as a shell lists them."""
    for number, frame in enumerate(frames):
        (folder / f"VEGAM_{number}.iqf").write_bytes(frame + padding)
    return sorted(folder.glob("*.iqf"))


def skipped(found):
    gaps = [w["message"] for each in found for w in each["warnings"] if w["code"] == "gap"]
    return [int(re.search(r"skipped (\S+)", text)[1].replace(",", "")) for text in gaps]


@contextlib.contextmanager
def serving(*sessions):
    """Gives the bridge's flags, and the commands that it sends."""
    commands = []

    def serve():
        for frames in sessions:
            with listener.accept()[0] as client:
                for each in frames:
                    commands.append(client.recv(100))
                    client.sendall(each)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = threading.Thread(target=serve, daemon=True)
        server.start()
        yield ["--heimdall", f"127.0.0.1:{listener.getsockname()[1]}"], commands
        server.join(PATIENCE)


@pytest.fixture(params=["files", "bridge"])
def follow(request, tmp_path):
    """Gives an estimate for each data frame."""

    def offline(frames, count):
        return estimates(*recorded(tmp_path, frames), *ARRAY, *HOPS)

    def live(frames, count):
        daemon = request.getfixturevalue("daemon")
        finish = daemon.watch("--stream", "bridge", "--until-end")
        with serving(frames) as (source, _):
            vernier("bridge", *source, *ARRAY, *HOPS, *daemon.server, "--count", 1000 * count)
        return list({each["sequence"]: each for each in finish()}.values())

    return offline if request.param == "files" else live


@pytest.mark.parametrize("concatenated", [False, True])
def test_a_recorders_files_are_joined_in_the_order_of_time(tmp_path, concatenated):
    unit, angles = Unit(), range(-30, 30, 5)
    paths = recorded(tmp_path, [unit.data(angle) for angle in angles])
    if concatenated:
        (tmp_path / "all").write_bytes(b"".join(path.read_bytes() for path in paths))
        paths = [tmp_path / "all"]
    done = vernier("estimate", *paths, *ARRAY, *HOPS, "--json")
    found = lines(done.stdout)
    assert [angles_of(each) for each in found] == [pytest.approx([a], abs=0.2) for a in angles]
    assert [each["time_ns"] for each in found] == unit.ends_ns
    assert (done.stderr, skipped(found)) == ("", [])


def test_thousands_of_files_are_not_all_open_at_once(tmp_path):
    parts = np.split(scene([20], 3000, marks=FOUR), 3000)
    frames = [writers.kraken_frame(part, i, rate=1000) for i, part in enumerate(parts)]
    (estimate,) = estimates(*recorded(tmp_path, frames, bytes(5)), *ARRAY)
    assert (estimate["total"], estimate["warnings"]) == (3000, [])


@pytest.mark.parametrize("kept", [True, False])
def test_a_calibration_burst_is_no_overrun_and_times_stay_right(follow, kept):
    unit = Unit()
    found = follow([unit.data(), *unit.burst() * kept, unit.data(), unit.data()], 3)
    assert [each["time_ns"] for each in found] == unit.ends_ns
    assert skipped(found) == []


def test_frames_that_come_into_step_after_a_burst_are_part_of_it(follow):
    unit = Unit()
    assert skipped(follow([unit.data(), *unit.burst(), unit.data(synced=0), unit.data()], 2)) == []


@pytest.mark.parametrize("counted", [True, False])
def test_lost_frames_are_a_gap_by_their_stamps(follow, counted):
    unit = Unit()
    frames = [unit.data(), *unit.lose(3, counted), unit.data(), *unit.burst(), *unit.lose(2)]
    found = follow([*frames, unit.data()], 3)
    assert skipped(found) == [3000, 2000]
    assert [each["time_ns"] for each in found] == unit.ends_ns


def test_a_long_loss_is_not_hidden_by_a_burst_within_it(tmp_path):
    unit = Unit()
    first = unit.data()
    unit.lose(40)
    unit.burst()
    paths = recorded(tmp_path, [first, unit.data()])
    assert skipped(estimates(*paths, *ARRAY)) == [pytest.approx(40000, 0.05)]


def test_stamps_that_come_late_are_no_loss(tmp_path):
    unit, frames = Unit(), []
    for lateness in np.diff(np.random.default_rng(1).integers(0, 150, 12)):
        unit.ms += lateness
        frames.append(unit.data())
    assert skipped(estimates(*recorded(tmp_path, frames), *ARRAY)) == []


def test_files_are_read_up_to_a_retune(tmp_path):
    unit = Unit()
    frames = [unit.data() for _ in range(3)]
    unit.carrier = 315e6
    paths = recorded(tmp_path, [*frames, *(unit.data() for _ in range(9)), b""], b"")
    done = vernier("estimate", *paths, *ARRAY, "--json")
    assert lines(done.stdout)[0]["total"] == 3000
    for fact in ("retuned after 3 frames", "VEGAM_3.iqf", "VEGAM_12.iqf: is cut short"):
        assert fact in done.stderr


def test_a_stray_file_and_a_repeated_one_are_named(tmp_path):
    paths = recorded(tmp_path, [Unit().data()])
    assert "same frame" in vernier("estimate", *paths * 2, *ARRAY, status=1).stderr
    (tmp_path / "notes").write_text("On the roof. " * 100)
    assert "notes: " in vernier("estimate", *paths, tmp_path / "notes", *ARRAY, status=1).stderr


def test_files_of_several_units_are_channels_only_if_they_are_of_one_time(tmp_path):
    def pair(ms):
        halves = np.hsplit(scene([20], marks=FOUR), 2)
        frames = [writers.kraken_frame(x, 0, ms=ms * i, unit=i) for i, x in enumerate(halves)]
        return recorded(tmp_path, frames)

    assert angles_of(*estimates(*pair(0), *ARRAY)) == pytest.approx([20], abs=0.1)
    assert "different times" in vernier("estimate", *pair(5), *ARRAY, status=1).stderr


def test_what_passes_while_the_bridge_reconnects_is_a_gap(daemon):
    unit = Unit()
    with serving([unit.data(), *unit.lose(4)], [unit.data()]) as (source, _):
        vernier("bridge", *source, *ARRAY, *daemon.server, "--count", 2000)
    assert skipped([daemon.latest("bridge")]) == [4000]


def test_a_retune_is_followed_though_a_carrier_was_given(daemon):
    unit = Unit()
    frames = [unit.data()]
    unit.carrier /= 2
    with serving([*frames, *unit.burst(), unit.data()]) as (source, _):
        vernier(
            "bridge", *source, *ARRAY, "--carrier", writers.CARRIER, *daemon.server, "--count", 2000
        )
    # At half the carrier, the same phases mean twice the sine.
    assert angles_of(daemon.latest("bridge")) == pytest.approx([43.16], abs=0.3)


def test_heimdall_frames_are_filtered_across_a_reconnect_and_a_retune(daemon):
    def frame(index, angle, **fields):
        return writers.kraken_frame(scene([angle], 1000, marks=FOUR, seed=index), index, **fields)

    retuned = {"carrier": writers.CARRIER * 1.0001}
    sessions = [
        [frame(0, -50, frame_type=3), frame(1, -10), frame(2, -10)[:3000]],
        [frame(3, 20, **retuned), frame(4, -50, synced=0, **retuned), frame(5, 20, **retuned)],
    ]
    positions = ",".join(str(mark * writers.PITCH) for mark in FOUR)
    with serving(*sessions) as (source, commands):
        done = vernier("bridge", *source, "--positions", positions, *daemon.server, "--count", 3000)
    assert commands == [b"streaming", b"IQDownload", b"IQDownload"] * 2
    assert "retuned" in done.stderr
    estimate = daemon.latest("bridge")
    assert (estimate["total"], codes_of(estimate)) == (2000, ["gap"])
    assert angles_of(estimate) == pytest.approx([20], abs=0.1)
