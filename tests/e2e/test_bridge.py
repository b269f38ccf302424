"""vernier bridge, against real GNU Radio. test_heimdall.py has the other front-end."""

import struct
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pmt
import pytest
import traffic
import writers
import zmq
from gnuradio import blocks, gr, zeromq
from harness import PATIENCE, ROOT, angles_of, codes_of, command, scene, vernier

FOUR = [0, 1, 4, 6]
ARRAY = ["--marks", "0,1,4,6", "--spacing", 0.5]


def test_the_example_flowgraph_feeds_the_daemon(daemon):
    example = [sys.executable, ROOT / "clients/gnuradio/example.py", "tcp://127.0.0.1:*"]
    with subprocess.Popen(example, stdout=subprocess.PIPE, text=True) as graph:
        try:
            endpoint = graph.stdout.readline().strip()
            vernier("bridge", "--zmq", endpoint, *ARRAY, *daemon.server, "--count", 20000)
        finally:
            graph.kill()
    estimate = daemon.latest("bridge")
    assert estimate["total"] == 20000
    assert angles_of(estimate) == pytest.approx([20], abs=0.05)


def tag(offset, key, value):
    return gr.python_to_tag(
        {"offset": offset, "key": pmt.intern(key), "value": value, "srcid": pmt.PMT_F}
    )


@pytest.mark.parametrize("pass_tags", [True, False])
def test_a_push_sink_loses_nothing_and_a_tagged_retune_restarts(daemon, pass_tags):
    others = pmt.to_pmt({"a": (1, 2.5, 3j), "b": [True, None], "c": np.arange(3, dtype="f4")})
    tags = [tag(0, "rx_freq", pmt.from_double(4e8)), tag(5, "note", others)]
    tags.append(tag(1500, "rx_freq", pmt.from_double(2e8)))
    graph = gr.top_block()
    sink = zeromq.push_sink(gr.sizeof_gr_complex, 4, "tcp://127.0.0.1:*", 100, pass_tags)
    graph.connect(
        blocks.vector_source_c(scene([20], marks=FOUR).ravel().tolist(), False, 4, tags), sink
    )
    graph.start()
    vernier(
        "bridge", "--zmq", sink.last_endpoint(), "--pull", *ARRAY, *daemon.server, "--count", 2000
    )
    graph.stop()
    graph.wait()
    estimate = daemon.latest("bridge")
    assert estimate["total"] == (500 if pass_tags else 2000)
    # At half the carrier, the same phases mean twice the sine.
    assert angles_of(estimate) == pytest.approx([43.16 if pass_tags else 20], abs=0.3)


def hertz(offset, value, key="rx_freq"):
    return tag(offset, key, pmt.from_double(value))


def clock(offset, seconds, fraction):
    return tag(
        offset, "rx_time", pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))
    )


def heard_at(carrier, snapshots=1000):
    """A source at 40°, on a grid of half a wavelength at 433.92 MHz."""
    return scene([40], snapshots, marks=np.array(FOUR) * carrier / writers.CARRIER)


def bridged(daemon, samples, tags, *flags, count=None, pass_tags=True, status=0):
    """What the bridge says of a flowgraph that sends these."""
    graph = gr.top_block()
    sink = zeromq.push_sink(gr.sizeof_gr_complex, 4, "tcp://127.0.0.1:*", 100, pass_tags)
    graph.connect(blocks.vector_source_c(samples.ravel().tolist(), False, 4, tags), sink)
    graph.start()
    source = ["--zmq", sink.last_endpoint(), "--pull", "--count", count or len(samples)]
    try:
        return vernier("bridge", *source, *flags, *daemon.server, status=status).stderr
    finally:
        graph.stop()
        graph.wait()


def test_a_flowgraph_that_exchanges_i_and_q_is_set_right(daemon):
    exchanged = 1j * heard_at(writers.CARRIER).conj()
    bridged(daemon, exchanged, [], *ARRAY, "--conjugate")
    assert angles_of(daemon.latest("bridge")) == pytest.approx([40], abs=0.3)


RETUNED = np.vstack([heard_at(writers.CARRIER, 777), heard_at(315e6)])
POSITIONS = ["--positions", ",".join(str(mark * writers.PITCH) for mark in FOUR)]
PITCH = ["--marks", "0,1,4,6", "--pitch", writers.PITCH]
CARRIER = ["--carrier", "433.92MHz"]


@pytest.mark.parametrize("array", [ARRAY, POSITIONS, PITCH])
@pytest.mark.parametrize("first", [[], [hertz(0, writers.CARRIER)]])
def test_a_tag_that_leaves_the_carrier_given_is_a_retune(daemon, array, first):
    said = bridged(daemon, RETUNED, [*first, hertz(777, 315e6)], *array, *CARRIER)
    assert said == "vernier: bridge: restarts, retuned to 315 MHz\n"
    estimate = daemon.latest("bridge")
    assert (estimate["total"], estimate["warnings"]) == (1000, [])
    assert angles_of(estimate) == pytest.approx([40], abs=0.2)


def test_a_spacing_at_an_unknown_carrier_gives_no_angle_after_a_retune(daemon):
    said = bridged(daemon, RETUNED, [hertz(777, 315e6)], *ARRAY, "--heading", 5, "--sector", "0:90")
    assert "Add --carrier" in said
    (source,) = daemon.latest("bridge")["sources"]
    assert "angle_deg" not in source
    assert source["frequency"] == pytest.approx(0.5 * 315 / 433.92 * np.sin(np.radians(40)), 0.01)


def test_a_late_tag_that_repeats_the_carrier_is_no_retune(daemon):
    tags = [hertz(300, writers.CARRIER + 2), hertz(600, writers.CARRIER)]
    assert bridged(daemon, heard_at(writers.CARRIER), tags, *ARRAY, *CARRIER) == ""
    assert daemon.latest("bridge")["total"] == 1000


@pytest.mark.parametrize("array", [POSITIONS, PITCH])
def test_metres_wait_for_the_carrier(daemon, array):
    said = bridged(daemon, RETUNED, [hertz(777, 315e6)], *array, count=1000)
    assert said.count("waiting for an rx_freq tag") == 1
    assert angles_of(daemon.latest("bridge")) == pytest.approx([40], abs=0.2)


def test_nothing_waits_for_a_sink_that_passes_no_tags(daemon):
    assert "Add --carrier" in bridged(daemon, RETUNED, [], *POSITIONS, pass_tags=False, status=2)


def test_a_band_waits_for_the_rate_and_follows_the_retune_that_brings_it(daemon):
    tags = [hertz(777, 1e5, "rx_rate"), hertz(777, 315e6)]
    flags = [*ARRAY, *CARRIER, "--band", "314.98MHz:315.02MHz"]
    assert "waiting for an rx_rate tag" in bridged(daemon, RETUNED, tags, *flags, count=1000)
    assert angles_of(daemon.latest("bridge")) == pytest.approx([40], abs=0.3)


def test_a_band_sits_out_a_retune_that_leaves_it_behind(daemon):
    carriers = [writers.CARRIER, 315e6, writers.CARRIER + 1e4]
    tags = [hertz(0, 1e5, "rx_rate"), *(hertz(2000 * i, each) for i, each in enumerate(carriers))]
    samples = np.vstack([heard_at(each, 2000) for each in carriers])
    said = bridged(daemon, samples, tags, *ARRAY, "--band", "433.9MHz:433.95MHz", count=4000)
    assert "nothing is sent until it is tuned again" in said
    estimate = daemon.latest("bridge")
    assert estimate["total"] == 2000
    assert angles_of(estimate) == pytest.approx([40], abs=0.2)


@pytest.mark.parametrize("seconds", [1714564800, 0])
def test_the_radios_clock_gives_times_and_shows_an_overflow(daemon, seconds):
    tags = [hertz(0, 1000, "rx_rate"), clock(0, seconds, 0.25)]
    tags += [clock(300, seconds, 0.55), clock(600, seconds + 1, 0.1)]
    finish = daemon.watch("--stream", "bridge", "--until-end")
    began = time.time_ns()
    bridged(daemon, heard_at(writers.CARRIER), tags, *ARRAY, "--hop", 500, "--window", 500)
    first, second, *_, last = finish()
    assert last["time_ns"] - first["time_ns"] == 750_000_000
    if seconds:
        assert first["time"] == "2024-05-01T12:00:00.749000000Z"
    else:
        assert first["time_ns"] > began
    assert (codes_of(first), codes_of(second)) == ([], ["gap"])
    assert "skipped 250 " in second["warnings"][0]["message"]


def test_a_rate_that_is_given_wins_over_the_tag_of_a_decimated_radio(daemon):
    tags = [hertz(0, 8000, "rx_rate"), clock(0, 1714564800, 0), clock(500, 1714564800, 0.5)]
    said = bridged(daemon, heard_at(writers.CARRIER), tags, *ARRAY, "--sample-rate", 1000)
    assert "--sample-rate 1000 wins" in said
    estimate = daemon.latest("bridge")
    assert (estimate["time"], estimate["warnings"]) == ("2024-05-01T12:00:00.999000000Z", [])


def test_a_new_rate_restarts_the_stream(daemon):
    tags = [hertz(0, 1000, "rx_rate"), hertz(600, 4000, "rx_rate"), clock(600, 1714564800, 0)]
    assert "at 4000 Hz" in bridged(daemon, heard_at(writers.CARRIER), tags, *ARRAY)
    estimate = daemon.latest("bridge")
    assert (estimate["total"], estimate["time"]) == (400, "2024-05-01T12:00:00.099750000Z")


def test_dropped_messages_are_a_gap_and_a_flowgraph_that_starts_anew_is_reported(daemon):
    with zmq.Context() as context, context.socket(zmq.PUSH) as sink:
        sink.sndtimeo = 1000 * PATIENCE
        source = ["--zmq", f"tcp://127.0.0.1:{sink.bind_to_random_port('tcp://127.0.0.1')}"]
        flags = [*source, "--pull", *ARRAY, *daemon.server, "--count", 3000]
        bridge = daemon.start(command("bridge", *flags), "bridge")
        for first in (70_000, 71_400, 300):
            header = struct.pack("=HBQQ", 0x5FF0, 1, first, 0)
            sink.send(header + heard_at(writers.CARRIER).tobytes())
        assert bridge.wait(PATIENCE) == 0
    assert Path(daemon.folder.name, "bridge.errors").read_text().count("started anew") == 1
    assert "skipped 400 " in daemon.latest("bridge")["warnings"][0]["message"]


def test_a_scan_and_its_times_follow_a_new_rate_and_carrier(daemon):
    samples = np.vstack([traffic.capture([], 0.01), traffic.capture(traffic.TWO, carrier=315e6)])
    tags = [hertz(0, 1e5, "rx_rate"), hertz(2000, traffic.RATE, "rx_rate"), hertz(2000, 315e6)]
    bridged(daemon, samples, tags, *ARRAY, *CARRIER, "--scan", "--window", "100ms", "--hop", "50ms")
    info = daemon.streams()["bridge"]
    assert (info["window"], info["hop"]) == (20_000, 10_000)
    expected = np.array([[314_950, -30], [315_030, 20]])
    assert traffic.channels_of(info) == pytest.approx(expected, abs=0.6)
