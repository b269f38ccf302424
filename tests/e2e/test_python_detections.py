"""A radar's detections, from Python."""

import signal

import numpy as np
import pytest
from harness import Daemon
from python_checks import assert_not_sent_to_an_old_daemon, assert_same

MARKS = np.add.outer([0, 10, 23], [0, 1, 4, 6]).ravel()
RADAR = {"marks": MARKS, "spacing": 0.5, "detections": True, "max_sources": 3}
ANGLES = np.array([-30, 5, 40])
AMPLITUDES = np.array([1, 1j, -0.6 + 0.8j])
MOST_IN_A_FRAME = 2**18


def frame_of(counts, noise=1e-4):
    """Detection i has the first counts[i] of the three targets."""
    steering = np.exp(1j * np.pi * np.outer(np.sin(np.radians(ANGLES)), MARKS))
    x = (np.arange(3) < np.c_[counts]) * AMPLITUDES @ steering
    hiss = np.random.default_rng(1).normal(0, np.sqrt(noise / 2), (*x.shape, 2)) @ [1, 1j]
    return (x + hiss).astype("c8")


@pytest.mark.parametrize("rows", [0, 1, 5, 12, 200])
def test_any_number_of_detections_is_one_call(local, rows):
    counts = (3 + np.arange(rows)) % 4
    found = local.estimate(frame_of(counts), **RADAR, squelch=10)
    which = [target for count in counts for target in range(count)]
    assert found.snapshots == rows
    assert found.detection.tolist() == np.repeat(range(rows), counts).tolist()
    assert found.angle_deg == pytest.approx(ANGLES[which], abs=0.05)
    assert found.amplitude == pytest.approx(AMPLITUDES[which], abs=0.05)
    assert (found.detection.dtype, found.amplitude.dtype) == (np.int64, np.complex128)


def test_a_row_or_an_empty_list_is_a_frame(local):
    assert local.estimate(frame_of([2])[0], **RADAR).detection.tolist() == [0, 0]
    assert len(local.estimate([], **RADAR).sources) == 0


def test_the_sources_are_records_too(local):
    found = local.estimate(frame_of([1, 0, 2]), **RADAR)
    last = found.sources[-1]
    assert (last.detection, last["angle_std_deg"]) == (2, found.angle_std_deg[-1])
    assert isinstance(last.amplitude, complex)
    assert last.amplitude == pytest.approx(1j, abs=0.05)
    assert found.sources.dtype == local.estimate(frame_of([1] * 9), MARKS).sources.dtype


@pytest.mark.parametrize("rows", [MOST_IN_A_FRAME, MOST_IN_A_FRAME + 3])
def test_more_than_a_frame_holds_is_still_one_estimate(local, rows):
    x, lit = np.zeros((rows, 12), "c8"), [0, 70_000, rows - 1]
    x[lit] = frame_of([1, 1, 1])
    found = local.estimate(x, **RADAR, levels=True, lags=True)
    assert (found.first, found.snapshots, found.total) == (0, rows, rows)
    assert (found.detection.tolist(), len(found.aliases_deg)) == (lit, 3)
    assert found.levels == pytest.approx(3 / rows, rel=0.05)
    lags = found.lags["re"] + 1j * found.lags["im"]
    assert lags == pytest.approx(3 / rows * (-1j) ** found.lags["distance"], rel=0.05)


def test_a_signal_ends_the_search(local):
    pipeline = local.Pipeline(**RADAR)
    pipeline.push(np.tile(frame_of([3] * 250), (1000, 1)))
    usual = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.05)
    try:
        with pytest.raises(KeyboardInterrupt):
            pipeline.flush()
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, usual)
    (cut_short,) = pipeline.flush()
    assert "work-limit" in cut_short.warnings
    assert len(cut_short.detection) < 3 * 250_000


def test_each_push_is_one_frame_as_a_pipeline_gives_it(local, daemon):
    # The second is longer than a producer's usual batch.
    frames = [frame_of([1, 2]), frame_of([0] * 2999 + [3], noise=0), frame_of([2])]
    settings = RADAR | {"transmitters": 3, "heading": 10}
    pipeline = local.Pipeline(stream="car", **settings)
    live = local.watch("car", server=daemon.server[1], from_sequence=1)
    with local.Producer("car", server=daemon.server[1], **settings) as producer:
        for frame in frames:
            producer.push(frame, time_ns=5)
        for frame in frames:
            (ours,) = pipeline.push(frame, time_ns=5) + pipeline.flush()
            assert_same(ours, next(live))
    assert ours.detection.tolist() == [3002, 3002]
    assert ours.motion_phase_deg == pytest.approx([0, 0], abs=10)


def test_a_frame_too_large_for_a_batch_is_refused_and_the_producer_goes_on(local):
    x = np.zeros((11_000, 12), "c8")
    with Daemon("--max-message-mib", 1) as daemon:
        with local.Producer("car", server=daemon.server[1], **RADAR) as producer:
            with pytest.raises(local.VernierError, match="11000 detections.* 10922.* in parts"):
                producer.push(x)
            with pytest.raises(ValueError, match="takes no covariance"):
                producer.push_covariance(np.eye(12), 100)
            producer.push(x[:10_922])
        assert [daemon.latest("car")[key] for key in ("sequence", "total")] == [1, 10_922]
        with local.Producer("hops", server=daemon.server[1], hop=5500, **RADAR) as producer:
            producer.push(x)
        assert [daemon.latest("hops")[key] for key in ("sequence", "total")] == [2, 11_000]


def test_refusals_name_keywords(local):
    x = frame_of([1, 2, 3])
    for kind, words, call in (
        (ValueError, r"detections x 12 channels, not the shape \(12, 3\)", {"x": x.T}),
        (local.VernierError, "complex", {"x": x.real}),
        (local.VernierError, "Leave out `remove_mean=True`", {"x": x, "remove_mean": True}),
        (TypeError, "`max_sources` cannot be -1", {"x": x, "max_sources": -1}),
    ):
        with pytest.raises(kind, match=words):
            local.estimate(**RADAR | call)


@pytest.mark.parametrize(
    "words, setting",
    [
        ("detections", {"detections": True}),
        ("a scan", {"scan": True}),
        ("`max_sources`", {"max_sources": 2}),
        ("`noise`", {"noise": 1}),
        ("`squelch`", {"squelch": 0}),
        ("`transmitters`", {"transmitters": 2}),
        ("`hold`", {"hold": "2s"}),
    ],
)
def test_what_is_too_old_for_a_setting_is_not_given_it(local, monkeypatch, words, setting):
    assert_not_sent_to_an_old_daemon(local, words, marks=MARKS, **setting)
    monkeypatch.delattr(local._core.core(), "capabilities")
    with pytest.raises(local.VernierError, match=f"vernier-core is too old to take {words}"):
        local.Pipeline(MARKS, **setting)


def test_a_field_that_only_some_sources_have_stays_with_them(local):
    sources = [
        {"frequency": 0.1, "aliases_deg": [1, 2, 3], "amplitude": {"re": 1}, "detection": 0},
        {"angle_deg": 0, "amplitude": {"re": 2, "im": 3}, "shape": "flat"},
        {"frequency": 0.3},
    ]
    response = local._schema.Response(estimate={"sources": sources})
    found = local._estimate.estimate_of(response.estimate, response.SerializeToString())
    np.testing.assert_equal(
        [found.frequency, found.angle_deg, found.amplitude, found.detection, found.aliases_deg],
        [[0.1, 0, 0.3], [np.nan, 0, np.nan], [1, 2 + 3j, np.nan], [0, -1, -1], [[1, 2, 3], [], []]],
    )
    assert found.shape == ["", "flat", ""]
