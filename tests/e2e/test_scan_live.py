"""Scans and detections through the daemon, through its crashes and in a fleet.

tests/fixtures/scan-v3.checkpoint and radar-v3.checkpoint are of streams that had the first 1,250
snapshots of `tone()` and the first 25 of `targets()`.
"""

import json
import shutil

import numpy as np
import pytest
from airwaves import ANGLES, OFFSETS_HZ, RATE, SCAN, four_transmitters
from brokers import Brokers, Plain, connected, member
from harness import ROOT, Daemon, codes_of, estimates, vernier, version_of, wait_until
from outside import Client, old_daemon, pb
from trials import numbers_of

FIXTURES = ROOT / "tests" / "fixtures"
ELEMENTS = list(range(12))
RADAR = ["--marks", ",".join(map(str, ELEMENTS)), "--spacing", 0.5, "--detections"]
STDIN = ["-", "--format", "cf32"]


def targets(count, seed=1):
    """Detection i has one target, of amplitude 1 and at the angle `angle_of(i)`."""
    noise = np.random.default_rng(seed).standard_normal((count, 12, 2)) @ [1, 1j]
    phases = np.pi * np.outer(np.sin(np.radians(angle_of(np.arange(count)))), ELEMENTS)
    return (np.exp(1j * phases) + 1e-3 * noise).astype(np.complex64)


def angle_of(detection):
    return detection * 7 % 101 - 50


def tone(count):
    """At a quarter of the sample rate and from 30°, on the marks 0, 1 and 3."""
    noise = np.random.default_rng(1).standard_normal((count, 3, 2)) @ [1, 1j]
    return (1j ** np.add.outer(np.arange(count) % 4, [0, 1, 3]) + 0.1 * noise).astype(np.complex64)


def assert_has_targets(sources, detections):
    strong = [each for each in sources if each["power"] > 0.1]
    assert [each["detection"] for each in strong] == list(detections)
    angles = [each["angle_deg"] for each in strong]
    np.testing.assert_allclose(angles, angle_of(np.array(detections)), atol=0.1)


def next_frame(reader):
    estimate = reader.receive().estimate
    keys = "detection", "angle_deg", "power"
    sources = [{key: getattr(each, key) for key in keys} for each in estimate.sources]
    assert_has_targets(sources, range(estimate.first, estimate.first + estimate.snapshots))
    return estimate.sequence, estimate.first, estimate.snapshots


def radar_at(port, **settings):
    producer = Client(port)
    answer = producer.open("radar", ELEMENTS, detections=True, **settings)
    assert answer.HasField("opened"), answer
    return producer


@pytest.fixture(scope="module", params=["scan", "detections"])
def capture(request):
    """Its flags, its samples, and its offline estimates."""
    if request.param == "scan":
        flags, samples = [*SCAN, "--window", 120000, "--hop", 60000], four_transmitters(0.11)
    else:
        flags, samples = [*RADAR, "--hop", 60], targets(264)
    offline = estimates(*STDIN, *flags, stdin=samples.tobytes())
    if request.param == "scan":
        found = [(each["center_hz"], each["angle_deg"]) for each in offline[1]["sources"]]
        assert np.all(abs(np.transpose(found) - [OFFSETS_HZ, ANGLES]) < [[3e3], [0.5]])
    else:
        assert_has_targets([each for frame in offline for each in frame["sources"]], range(264))
    assert len(offline) == 5
    return [*STDIN, *flags], samples, list(map(numbers_of, offline))


def test_live_and_recorded_estimates_are_the_offline_ones(tmp_path, capture):
    flags, samples, offline = capture
    with Daemon("--record-dir", tmp_path) as daemon:
        finish = daemon.watch("--stream", "stdin", "--count", 5)
        daemon.replay(*flags, "--record", stdin=samples.tobytes())
        assert list(map(numbers_of, finish())) == offline
    recording = tmp_path / "stdin-1.sigmf-meta"
    assert list(map(numbers_of, estimates(recording))) == offline
    assert json.loads(recording.read_text())["global"]["core:extensions"][0]["version"] == "1.2.0"


def test_kills_and_flushes_within_hops_change_no_bit(tmp_path, capture):
    flags, samples, offline = capture
    with Daemon("--state", tmp_path) as daemon:
        for share in 0.3, 0.37, 0.75:
            part = samples[: int(share * len(samples))]
            daemon.replay(*flags, "--resume", stdin=part.tobytes())
            before = daemon.latest("stdin")
            daemon.kill()
            assert version_of((tmp_path / "stdin.checkpoint").read_bytes()) == 3
            daemon.launch()
            assert daemon.latest("stdin") == before
        daemon.replay(*flags, "--resume", stdin=samples.tobytes())
        assert f"resumes stream stdin at snapshot {len(part)}" in daemon.log()
        assert numbers_of(daemon.latest("stdin")) | {"sequence": 5} == offline[-1]


def test_a_fleet_gives_the_offline_sources(broker, capture):
    flags, samples, offline = capture
    with Daemon("--nats", broker.url) as fleet:
        finish = fleet.watch("--stream", "stdin", "--count", 5)
        fleet.replay(*flags, stdin=samples.tobytes())
        for live, expected in zip(finish(), offline, strict=True):
            for ours, theirs in zip(live["sources"], expected["sources"], strict=True):
                for key in "id", "detection", "center_hz", "angle_deg":
                    assert ours.get(key) == pytest.approx(theirs.get(key), abs=0.02)


def test_version_3_checkpoints_open_whole(tmp_path):
    for name in "scan", "radar":
        shutil.copyfile(FIXTURES / f"{name}-v3.checkpoint", tmp_path / f"{name}.checkpoint")
    scan = ["--marks", "0,1,3", "--spacing", 0.5, "--sample-rate", 6400, "--scan"]
    with Daemon("--state", tmp_path) as daemon:
        flags = [*scan, "--resolution", 100, "--window", 2000, "--hop", 1000, "--stream", "scan"]
        daemon.replay(*STDIN, *flags, "--resume", stdin=tone(2000).tobytes())
        flags = [*RADAR, "--hop", 20, "--stream", "radar"]
        daemon.replay(*STDIN, *flags, "--resume", stdin=targets(40).tobytes())
        assert "resumes stream scan at snapshot 1250" in daemon.log()
        assert "resumes stream radar at snapshot 25" in daemon.log()
        assert_has_targets(daemon.latest("radar")["sources"], range(20, 40))
        [source] = daemon.latest("scan")["sources"]
    assert (source["id"], source["center_hz"]) == (1, pytest.approx(1600, abs=10))
    assert (source["angle_deg"], source["power"]) == pytest.approx((30, 1), abs=0.1)


@pytest.mark.parametrize("in_fleet", [False, True])
def test_each_batch_is_one_frame_and_a_resend_is_none(request, in_fleet):
    sizes = np.random.default_rng(1).integers(1, 30, 40)
    firsts, samples = np.cumsum(sizes) - sizes, targets(sum(sizes))
    with Daemon(*["--nats", request.getfixturevalue("broker").url] if in_fleet else []) as daemon:
        reader, producer = Client(daemon.port).subscribe("radar"), radar_at(daemon.port)
        for first, size in zip(firsts, sizes, strict=True):
            for _ in range(2):
                producer.push(samples[first : first + size], first=first)
        expected = zip(range(1, 41), firsts, sizes, strict=True)
        assert [next_frame(reader) for _ in sizes] == list(expected)


def test_frames_resent_after_a_crash_keep_their_numbers(tmp_path):
    samples = targets(40)
    with Daemon("--state", tmp_path, "--checkpoint-ms", 600000) as daemon:
        for frames in 3, 4:
            reader, producer = Client(daemon.port).subscribe("radar"), radar_at(daemon.port)
            for i in range(frames):
                producer.push(samples[10 * i : 10 * i + 10], first=10 * i)
                assert next_frame(reader) == (i + 1, 10 * i, 10)
            daemon.kill()
            daemon.launch()


def test_a_frame_that_cannot_be_held_is_refused_at_once():
    with Daemon("--buffer-mib", 16, "--memory-mib", 64) as daemon:
        for hop, words in (2**18 + 1, "limit of 262,144"), (2**18, "--memory-mib"):
            error = Client(daemon.port).open("a", detections=True, window={"hop": hop}).error
            assert error.code == pb.Error.LIMIT and words in error.message
        producer = radar_at(daemon.port)
        producer.push(targets(20000))
        assert "batch of detections" in producer.receive().error.message
        assert daemon.streams()["radar"]["total"] == 0


@pytest.mark.parametrize("kind", [{"scan": {}, "sample_rate": RATE}, {"detections": True}])
def test_sums_are_refused(daemon, kind):
    producer = Client(daemon.port)
    assert {"scan", "detections", "bounds"} <= set(producer.greeting.welcome.capabilities)
    producer.open("a", [0, 1], **kind)
    sums = pb.Sums(snapshots=9, pairs=[9, 0, 0, 0, 9, 0])
    assert "takes no sums" in producer.ask(sums=sums).error.message


def test_plain_nats_readers_are_told_of_a_frame_too_large_for_them(tmp_path):
    small = Brokers(tmp_path, more="max_payload: 16384")
    with small as broker, Daemon("--nats", broker.url) as fleet:
        plain = Plain(broker.ports[0]).subscribe("vernier.estimates.radar")
        reader, producer = Client(fleet.port).subscribe("radar"), radar_at(fleet.port)
        producer.push(targets(1000))
        assert next_frame(reader) == (1, 0, 1000)
        told = pb.Estimate.FromString(plain.receive())
    assert (told.snapshots, len(told.sources), told.warnings[-1].code) == (1000, 0, "too-large")


def test_an_old_worker_cannot_open_a_window_with_bounds(broker):
    with member(broker.url, "worker") as worker:
        connected(worker)
    with member(broker.url, "edge") as edge:
        producer = Client(edge.port)
        producer.open("a", ELEMENTS, estimator={"squelch_db": 0}, window={"hop": 20})
        producer.push(targets(20))
        wait_until(lambda: edge.metric("windows_sent_total") == 1)
    assert version_of(Plain(broker.ports[0]).take_window()) == 3


@pytest.mark.parametrize(
    ("flags", "lacks"),
    [(SCAN, "scan"), (RADAR, "detections"), ([*RADAR[:-1], "--noise", 1], "bounds")],
)
def test_they_are_not_sent_to_an_old_daemon(flags, lacks):
    with old_daemon() as server:
        done = vernier("replay", *STDIN, *flags, *server, stdin=bytes(480), status=1)
    assert f"too old to take {lacks}" in done.stderr


def test_the_list_of_streams_leaves_out_the_sources_of_detections():
    with Daemon(web=True) as daemon:
        daemon.replay(*STDIN, *RADAR, "--hop", 20, "--stream", "radar", stdin=targets(20).tobytes())
        sources = daemon.latest("radar")["sources"]
        assert_has_targets(sources, range(20))
        assert daemon.metric('stream_sources{stream="radar"}') == len(sources)
        [served] = json.loads(daemon.get("/api/v1/streams")[1])["streams"]
        for listed in served, daemon.streams()["radar"]:
            assert (listed["sources"], listed["ended"]) == ([], True)
        assert vernier("streams", *daemon.server).stdout.split()[-2] == b"-"


@pytest.mark.parametrize("hops", [1, 2])
def test_a_burst_that_ends_with_a_hop_is_not_heard_in_the_window_after_it(hops):
    hop = 40000
    t = np.arange((hops + 1) * hop)
    burst = 100 * np.exp(2j * np.pi * 300e3 * t / RATE) * ((t >= hop / 2) & (t < hop))
    noise = np.random.default_rng(1).standard_normal((len(t), 5, 2)) @ [1, 1j]
    samples = (burst[:, None] + noise).astype(np.complex64)
    flags = [*STDIN, *SCAN, "--resolution", RATE / 2048, "--window", hops * hop, "--hop", hop]
    *during, after = estimates(*flags, stdin=samples.tobytes())
    strongest = [max(each["sources"], key=lambda source: source["power"]) for each in during]
    assert [each["center_hz"] for each in strongest] == pytest.approx([300e3] * hops, abs=2e3)
    assert (after["first"], after["sources"]) == (hop, [])


def test_a_scan_leaves_out_a_channel_that_goes_silent_and_blames_no_burst():
    samples = four_transmitters(0.1)
    samples[170000:, 2] = 0
    flags = [*STDIN, *SCAN, "--window", 120000, "--hop", 120000]
    with_burst, with_fault = estimates(*flags, stdin=samples.tobytes())
    assert "dead-sensor" not in codes_of(with_burst)
    assert [w["channels"] for w in with_fault["warnings"] if w["code"] == "dead-sensor"] == [[2]]
    angles = [each["angle_deg"] for each in with_fault["sources"]]
    np.testing.assert_allclose(angles, np.delete(ANGLES, 2), atol=0.5)
