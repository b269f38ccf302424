"""--events, on estimate and watch."""

import csv
import signal
import subprocess

import numpy as np
import pytest
from harness import PATIENCE, codes_of, command, estimates, lines, scene, vernier, wait_until
from traffic import CARRIER, CIRCLE, ON_CIRCLE, ON_LINE, RATE, SAMPLED, TUNED, Transmitter, capture

FOUR = [0, 1, 4, 6]
SCAN = [*ON_LINE, *TUNED, "--scan"]
BURSTS = ((0.12, 0.32), (0.61, 0.64))
TRAFFIC = [Transmitter(-50e3, -30), Transmitter(30e3, 20, power=0.3, on=BURSTS)]


@pytest.fixture
def saved(tmp_path):
    def save(samples):
        np.save(tmp_path / "air.npy", samples.astype(np.complex64))
        return tmp_path / "air.npy"

    return save


def events(*flags):
    return estimates(*flags, "--events")


def table_of(found, *keys):
    return np.array([[each[key] for key in keys] for each in found])


def one_burst():
    """From snapshot 2,000 to 5,000 of 8,000."""
    samples = scene([], 8000, marks=FOUR)
    samples[2000:5000] += scene([20], 3000, 0, FOUR, seed=2)
    return samples


@pytest.mark.parametrize("hop", [[], ["--hop", "25ms"]])
def test_each_transmission_is_one_line_when_it_ends(saved, hop):
    found = events(saved(capture(TRAFFIC, 0.8)), *SCAN, "--window", "100ms", *hop)
    times = table_of(found, "start_s", "end_s")
    assert times == pytest.approx(np.array([*BURSTS, (0, 0.8)]), abs=0.012)
    assert table_of(found, "duration_s")[:, 0] == pytest.approx(np.diff(times)[:, 0])
    assert table_of(found, "center_hz")[:, 0] - CARRIER == pytest.approx(
        [30e3, 30e3, -50e3], abs=500
    )
    assert table_of(found, "bandwidth_hz") == pytest.approx(5000, rel=0.2)
    # While they send, and within a fortieth of the noise's band.
    assert table_of(found, "snr_db")[:, 0] == pytest.approx([20.8, 20.8, 16], abs=1.5)
    for each, angle in zip(found, [20, 20, -30]):
        assert abs(each["angle_deg"] - angle) < 4 * each["angle_std_deg"] < 0.5
    assert found[0]["id"] == found[1]["id"] != found[2]["id"]
    assert [each["ongoing"] for each in found] == [False, False, True]
    assert "start" not in found[0]


def test_bursts_in_neighbouring_windows_are_two_if_silence_parts_them(saved):
    on = ((0.11, 0.13), (0.27, 0.29), (0.58, 0.62))
    found = events(saved(capture([Transmitter(30e3, 20, on=on)], 0.8)), *SCAN, "--hop", "100ms")
    assert table_of(found, "start_s", "end_s") == pytest.approx(np.array(on), abs=0.012)


def test_a_burst_that_ends_with_its_window_does_not_linger_in_the_next(saved):
    samples = capture([Transmitter(30e3, 20, power=1, on=((0.1, 0.2),))], 0.4)
    (event,) = events(saved(samples), *SCAN, "--window", "100ms")
    assert (event["start_s"], event["end_s"]) == pytest.approx((0.1, 0.2), abs=0.005)


@pytest.mark.parametrize("hop", [1000, 250])
def test_with_no_scan_the_windows_give_the_times(saved, hop):
    flags = [saved(one_burst()), *ON_LINE, "--window", 1000, "--hop", hop]
    (event,) = events(*flags)
    assert (event["start_index"], event["end_index"], "start_s" in event) == (2000, 5000, False)
    # Overlap adds no snapshots, so the error is that of one estimate of the burst.
    (event,) = events(*flags, "--sample-rate", 1000)
    (whole,) = estimates(saved(one_burst()[2000:5000]), *ON_LINE)[0]["sources"]
    assert (event["start_s"], event["end_s"]) == (2, 5)
    assert event["angle_std_deg"] == pytest.approx(whole["angle_std_deg"], rel=0.25)


def test_the_mean_of_azimuths_passes_north(saved):
    path = saved(capture([Transmitter(30e3, 0, power=0.01)], 0.4, CIRCLE))
    flags = [
        path,
        *ON_CIRCLE,
        *TUNED,
        "--elevation",
        0,
        "--heading",
        90,
        "--window",
        "20ms",
        "--hop",
        "20ms",
    ]
    azimuths = [each["sources"][0]["azimuth_deg"] for each in estimates(*flags)]
    assert min(azimuths) < 10 and max(azimuths) > 350
    (event,) = events(*flags)
    assert abs((event["azimuth_deg"] + 180) % 360 - 180) < 4 * event["azimuth_std_deg"] < 3
    assert event["bearings_deg"] == pytest.approx([(event["azimuth_deg"] + 90) % 360])


def test_the_mean_of_angles_passes_end_fire(saved):
    flags = [saved(scene([90], 4000, 1, FOUR)), *ON_LINE, "--window", 200, "--hop", 200]
    angles = [each["sources"][0]["angle_deg"] for each in estimates(*flags)]
    assert min(angles) < -80 and max(angles) > 80
    (event,) = events(*flags)
    assert 90 - abs(event["angle_deg"]) < 4 * event["angle_std_deg"] < 8
    assert event["aliases_deg"] == [np.copysign(90, -event["angle_deg"])]


def test_the_error_covers_a_source_that_moves(saved):
    angles = np.linspace(10, 14, 40)
    parts = [scene([angle], 200, marks=FOUR, seed=i) for i, angle in enumerate(angles)]
    (event,) = events(saved(np.vstack(parts)), *ON_LINE, "--window", 200)
    assert event["angle_deg"] == pytest.approx(12, abs=0.2)
    assert event["angle_std_deg"] == pytest.approx(angles.std(), rel=0.15)


def test_averaging_does_not_shrink_the_error_of_an_imperfect_array(saved):
    samples = scene([20], 40_000, marks=FOUR) * np.exp(1j * np.radians([0, 6, -5, 4]))
    flags = [saved(samples), *ON_LINE, "--window", 2000, "--hop", 2000]
    least = min(each["sources"][0]["angle_std_deg"] for each in estimates(*flags))
    done = vernier("estimate", *flags, "--events", "--json")
    (event,) = lines(done.stdout)
    assert event["angle_std_deg"] >= 0.99 * least
    assert "imperfect-array" in codes_of(event)
    assert done.stderr.count("imperfect-array") == 1


def test_a_warning_with_no_source_is_not_lost(saved):
    flags = [saved(np.zeros((2000, 4))), *ON_LINE, "--hop", 500, "--events"]
    done = vernier("estimate", *flags)
    assert (done.stdout, done.stderr.count("no-signal")) == (b"", 1)


def test_text_and_csv_say_what_json_does(saved):
    flags = [saved(capture(TRAFFIC[:1])), *SCAN, "--window", "100ms"]
    (event,) = events(*flags)
    text = vernier("estimate", *flags, "--events").stdout.decode()
    assert text.startswith(f"air  id 1  0.0000 s to 0.2000 s  {event['center_hz'] / 1e6:.4f} MHz")
    assert float(text.split("angle")[1].split()[0]) == pytest.approx(event["angle_deg"], abs=0.01)
    (row,) = csv.DictReader(
        vernier("estimate", *flags, "--events", "--csv").stdout.decode().splitlines()
    )
    numbers = {key: value for key, value in event.items() if isinstance(value, float)}
    assert {key: float(row[key]) for key in numbers} == numbers
    assert (row["stream"], row["start"], row["ongoing"]) == ("air", "", "true")


def test_watch_gives_the_same_with_the_time_of_day(daemon, saved):
    flags = [saved(capture(TRAFFIC, 0.8)), *SCAN, "--window", "100ms", "--hop", "100ms"]
    finish = daemon.watch("--events", "--until-end")
    daemon.replay(*flags, "--fast")
    live, offline = finish(), events(*flags)
    assert [{key: each[key] for key in offline[0]} | {"epoch": 0} for each in live] == offline
    last_ns = daemon.latest("air")["time_ns"]
    for each in live:
        start_ns = np.datetime64(each["start"][:-1], "ns").astype(int)
        assert (last_ns - start_ns) / 1e9 == pytest.approx(
            0.8 - 1 / RATE - each["start_s"], abs=1e-6
        )


def test_streams_and_epochs_have_their_own_transmissions(daemon, saved):
    finish = daemon.watch("--events", "--count", 6)
    for count, (stream, angle) in enumerate([("a", 10), ("b", -20), ("a", 30)], 1):
        path = saved(scene([angle], 1500, marks=FOUR))
        daemon.replay(path, *ON_LINE, "--stream", stream, "--window", 1000, "--hop", 1000)
        wait_until(lambda count=count: daemon.printed().count("\n") == count)
    found = [(each["stream"], round(each["angle_deg"]), each["end_index"]) for each in finish()]
    assert found == [("a", 10, 1500), ("b", -20, 1500), ("a", 30, 1500)]


def test_a_count_ends_the_transmissions(daemon, saved):
    finish = daemon.watch("--events", "--count", 3)
    daemon.replay(saved(one_burst()), *ON_LINE, "--window", 1000, "--hop", 1000)
    (event,) = finish()
    assert (event["start_index"], event["end_index"], event["ongoing"]) == (2000, 3000, True)


def test_an_interrupt_ends_them_while_the_input_waits():
    samples = scene([20], 80_000, marks=FOUR)
    samples[:10_000] += scene([-40], 10_000, 0, FOUR, seed=2)
    flags = ["-", "--format", "cf32", *ON_LINE, *SAMPLED, "--window", 10_000, "--events", "--json"]
    with subprocess.Popen(
        command("estimate", *flags), stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as run:
        run.stdin.write(samples.tobytes())
        run.stdin.flush()
        (first,) = lines(run.stdout.readline())
        run.send_signal(signal.SIGINT)
        assert run.wait(PATIENCE) == 0
        (second,) = lines(run.stdout.read())
    assert [(round(each["angle_deg"]), each["ongoing"]) for each in (first, second)] == [
        (-40, False),
        (20, True),
    ]


def test_watch_refuses_a_stream_of_detections(daemon, saved):
    daemon.replay(saved(scene([20], 20, marks=FOUR)), *ON_LINE, "--detections")
    flags = ["watch", *daemon.server, "--events", "--count", 1]
    assert "Leave out --events" in vernier(*flags, "--stream", "air", status=2).stderr
    assert "left out" in vernier(*flags).stderr


def test_an_interrupt_ends_them_while_the_daemon_is_away(daemon, saved):
    finish = daemon.watch("--events")
    watcher = daemon.children[-1]
    samples = scene([20], 400_000, marks=FOUR)
    samples[:1000] += scene([-40], 1000, 0, FOUR, seed=2)
    flags = [saved(samples), *ON_LINE, "--window", 1000, "--hop", 1000, "--rate", 4000]
    daemon.start(command("replay", *flags, *daemon.server), "replay")
    wait_until(daemon.printed)
    daemon.kill()
    watcher.terminate()
    assert [(round(each["angle_deg"]), each["ongoing"]) for each in finish()] == [
        (-40, False),
        (20, True),
    ]


def test_an_elevation_at_the_horizon_keeps_an_honest_error_bar(saved):
    path = saved(capture(TRAFFIC[:1], 2, CIRCLE))
    (event,) = events(path, *ON_CIRCLE, *TUNED, "--scan", "--window", "20ms")
    assert event["elevation_deg"] < 3 * event["elevation_std_deg"]
