"""Each source's weights, for readers that apply them in their own front-end."""

import json

import numpy as np
import pytest
from beams import EIGHT, OFFICE, RATE, Pair, gauss, heard, hiss, syllables
from harness import Daemon, codes_of, estimates, vernier
from outside import Client, old_daemon, pb
from python_checks import assert_not_sent_to_an_old_daemon, assert_same

LINE = [(0.03 * mark, 0, 0) for mark in (0, 1, 4, 6)]
SOUND = {"pitch": 0.03, "speed": 343, "band": (500, 7000), "sample_rate": RATE, "format": "rf32"}


def values_of(weights):
    return np.array(weights["values"]["re"]) + 1j * np.array(weights["values"]["im"])


def two_sounds(samples=8000):
    rng = np.random.default_rng(1)
    x = sum(heard(hiss(rng, samples, 300, 7500), LINE, angle) for angle in (-30, 25))
    return (x + 0.03 * rng.standard_normal(x.shape)).astype("f4")


@pytest.fixture
def pair(tmp_path):
    scene = Pair(1, phase_deg=5)
    scene.path = tmp_path / "pair.npy"
    np.save(scene.path, scene.x.astype("c8"))
    return scene


def test_weights_come_only_when_asked_and_live_as_offline(pair):
    (offline,) = estimates(pair.path, *EIGHT, "--weights")
    (weights,) = min(offline["sources"], key=lambda source: source["power"])["weights"]
    assert weights["frequency_hz"] == 0
    assert pair.loss_db(values_of(weights)) < 3
    assert abs(np.vdot(values_of(weights), pair.rows[0])) == pytest.approx(1, abs=0.05)
    with Daemon(web=True) as daemon:
        daemon.replay(pair.path, *EIGHT, "--hop", 2000)
        assert daemon.latest("pair", "--weights")["sources"] == offline["sources"]
        served = json.loads(daemon.get("/api/v1/streams/pair/estimate?weights=1")[1])
        assert served["sources"] == offline["sources"]
        assert "weights" not in json.dumps(daemon.latest("pair"))


def test_wideband_weights_pass_one_source_and_stop_the_other_at_each_frequency():
    flags = ["-", *OFFICE, "--sample-rate", RATE, "--format", "rf32", "--weights"]
    (estimate,) = estimates(*flags, stdin=two_sounds().tobytes())
    weights = estimate["sources"][1]["weights"]
    assert [each["frequency_hz"] for each in weights] == pytest.approx(range(500, 7001, 125))
    gains = []
    for each in weights:
        leads = np.outer(np.array(LINE)[:, 0], np.sin(np.radians([25, -30]))) / 343
        gains.append(values_of(each).conj() @ np.exp(2j * np.pi * each["frequency_hz"] * leads))
    wanted, other = np.transpose(gains)
    assert wanted == pytest.approx(1, abs=0.05)
    assert abs(other).max() < 0.1


def test_after_a_restart_the_old_estimate_says_that_it_has_none_and_the_next_is_right(
    pair, tmp_path
):
    offline = estimates(pair.path, *EIGHT, "--hop", 1000, "--weights")
    with Daemon("--state", tmp_path / "state") as daemon:
        for half in (0, 1):
            producer = Client(daemon.port)
            producer.open("roof", marks=range(8), window=pb.Window(hop=1000))
            finish = daemon.watch("--stream", "roof", "--count", 1, "--from", half + 1, "--weights")
            producer.push(pair.x[1000 * half :][:1000].astype("c8"))
            assert finish()[0]["sources"] == offline[half]["sources"]
            daemon.stop()
            daemon.launch()
            old = daemon.latest("roof", "--weights")
            assert "no-weights" in codes_of(old)
            assert not any("weights" in source for source in old["sources"])


def test_the_history_drops_sums_before_it_drops_estimates(daemon):
    """The sums of 100 such windows take 1.7 MB, and a stream's history has 1 MiB."""
    flags = ["-", *OFFICE, "--sample-rate", RATE, "--format", "rf32", "--sources", 2, "--fast"]
    flags += ["--stream", "talk", "--window", 1000, "--hop", 1000]
    daemon.replay(*flags, stdin=two_sounds(100_000).tobytes())
    seen = daemon.watch("--stream", "talk", "--from", 1, "--until-end", "--weights")()
    assert [each["sequence"] for each in seen] == [*range(1, 101)]
    kept = ["weights" in each["sources"][0] for each in seen]
    assert kept == sorted(kept)
    assert 10 < sum(kept) < 100
    assert kept == ["no-weights" not in codes_of(each) for each in seen]


def test_a_fleet_and_an_old_daemon_are_not_taken_to_give_them(broker, client):
    with old_daemon() as server:
        done = vernier("watch", *server, "--json", "--weights", status=1)
    assert "gives no weights" in done.stderr
    with Daemon("--nats", broker.url) as fleet:
        reader = Client(fleet.port)
        assert "weights" not in reader.greeting.welcome.capabilities
        reader.send(subscribe=pb.Subscribe(weights=True))
        assert "A fleet gives no weights" in reader.receive().error.message
        with pytest.raises(client.VernierError, match="gives no weights"):
            next(client.watch(server=fleet.server[1], weights=True))


def test_streams_that_have_none_say_so(pair, daemon):
    done = vernier("estimate", pair.path, *EIGHT, "--weights", status=2)
    assert "with --json" in done.stderr
    radar = [pair.path, *EIGHT, "--detections"]
    assert "no weights" in vernier("estimate", *radar, "--json", "--weights", status=2).stderr
    daemon.replay(*radar, "--hop", 100)
    assert "no-weights" in codes_of(daemon.latest("pair", "--weights"))


def test_python_has_the_same_weights_from_the_daemon_and_the_library(local, daemon):
    x, marks = two_sounds(), [0, 1, 4, 6]
    with local.Producer("talk", marks, server=daemon.server[1], hop=len(x), **SOUND) as producer:
        producer.push(x, time_ns=5)
    pipeline = local.Pipeline(marks, stream="talk", hop=len(x), weights=True, **SOUND)
    pipeline.push(x, time_ns=5)
    (ours,) = pipeline.flush(end=True)
    assert_same(ours, next(local.watch("talk", server=daemon.server[1], weights=True)))
    assert ours.weights[0]["values"].shape == (len(ours.weights[0]["frequency_hz"]), 4)
    assert ours.angle_deg[ours.active] == pytest.approx([-30, 25], abs=0.5)
    assert local.estimate(x, marks, **SOUND).weights == [None, None]


def test_weights_suit_any_shape_and_need_no_spacing(local):
    rng = np.random.default_rng(2)
    turns = np.arange(5) * 2 * np.pi / 5
    on_a_circle = np.exp(2j * np.pi * 0.4 * np.cos(np.radians([[20], [140]]) - turns))
    on_marks = np.exp(2j * np.pi * np.outer([-0.2, 0.3], [3, 4, 7, 9]))
    for rows, array in (
        (on_a_circle, {"circle": (5, 0.4), "wavelength": 1, "elevation": 0}),
        (on_marks, {"marks": [3, 4, 7, 9]}),
    ):
        x = gauss(rng, 2000, 2) @ rows + 0.1 * gauss(rng, 2000, rows.shape[1])
        found = local.estimate(x, weights=True, **array)
        w = np.array([each["values"][0] for each in found.weights])
        assert w.conj() @ rows.T == pytest.approx(np.diag(rows[:, 0]), abs=0.02)


def test_a_paused_talker_has_weights_that_stop_the_one_who_speaks(local, daemon):
    rng = np.random.default_rng(3)
    x = heard(syllables(rng, 2 * RATE) * np.repeat([1, 0], RATE), LINE, -30)
    x += heard(syllables(rng, 2 * RATE), LINE, 25) + 0.003 * rng.standard_normal(x.shape)
    room = {"marks": [0, 1, 4, 6], "room": True, "window": "0.5s", "hop": "0.5s", **SOUND}
    with local.Producer("talk", server=daemon.server[1], **room) as producer:
        producer.push(x, time_ns=5)
    pipeline = local.Pipeline(stream="talk", weights=True, **room)
    pipeline.push(x, time_ns=5)
    (found,) = pipeline.flush(end=True)
    assert_same(found, next(local.watch("talk", server=daemon.server[1], weights=True)))
    assert found.angle_deg[found.active] == pytest.approx([25], abs=2)
    assert found.angle_deg[~found.active] == pytest.approx([-30], abs=2)
    assert found.evidence[found.active] > 0
    weights = found.weights[found.active.argmin()]
    leads = np.outer(weights["frequency_hz"], np.array(LINE)[:, 0]) / 343
    wanted, other = (
        np.sum(weights["values"].conj() * np.exp(2j * np.pi * leads * np.sin(angle)), 1)
        for angle in np.radians([-30, 25])
    )
    assert abs(wanted) == pytest.approx(1, abs=0.1)
    assert np.median(abs(other)) < 0.1


def test_a_room_is_not_sent_to_an_old_daemon(client):
    assert_not_sent_to_an_old_daemon(client, "a room", marks=[0, 1, 4, 6], room=True, **SOUND)
