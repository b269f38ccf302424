"""The Python package, as pip installs it."""

import subprocess

import numpy as np
import pytest
from harness import ARRAY, MARKS, ROOT, THREE, Daemon, Proxy, angles_of, estimates, free_port, scene


def test_the_packaged_schema_is_current(tmp_path):
    """If not, run this protoc command to write clients/python/src/vernier/schema.binpb."""
    made = tmp_path / "schema.binpb"
    subprocess.run(
        ["protoc", "-I", ROOT / "proto", f"--descriptor_set_out={made}", "vernier.proto"],
        check=True,
    )
    assert made.read_bytes() == (ROOT / "clients/python/src/vernier/schema.binpb").read_bytes()


def test_arrays_in_give_arrays_out(client, daemon):
    server = daemon.server[1]
    with client.Producer("roof", MARKS, spacing=0.5, hop=1500, server=server) as producer:
        producer.push(scene().astype(complex), time_ns=5)
    found = list(client.watch("roof", server=server, from_sequence=1, until_end=True))
    assert [estimate.total for estimate in found] == [1500, 2000]
    assert found[-1].angle_deg == pytest.approx(THREE, abs=0.03)
    assert (found[-1].toeplitz.shape, found[-1].time_ns, found[-1].warnings) == ((36,), 5, {})
    assert client.Producer("roof", MARKS, spacing=0.5, hop=1500, server=server).next == 2000


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    "half_a_wavelength",
    [
        {"pitch": 0.05, "speed": 343, "center_frequency": 3430},
        {"pitch": 0.5, "center_frequency": 299_792_458},
    ],
)
def test_a_pitch_and_a_carrier_give_the_spacing(client, daemon, half_a_wavelength):
    with client.Producer("roof", MARKS, server=daemon.server[1], **half_a_wavelength) as producer:
        producer.push(scene())
    assert angles_of(daemon.latest("roof")) == pytest.approx(THREE, abs=0.03)


@pytest.mark.parametrize(
    "settings, words",
    [
        ({"pitch": 0.05, "speed": 343}, "Add `center_frequency`, or `band`"),
        ({"speed": 343, "center_frequency": 1000}, "no `pitch`"),
        ({"pitch": -1, "center_frequency": 1000}, "positive"),
        ({"pitch": 1, "center_frequency": 1e9, "spacing": 0.5}, "`spacing` is given"),
    ],
)
def test_a_pitch_or_speed_that_is_not_used_warns(client, daemon, settings, words):
    with pytest.warns(UserWarning, match=words) as caught:
        producer = client.Producer("roof", MARKS, server=daemon.server[1], **settings)
    assert caught.pop(UserWarning).filename == __file__
    with producer:
        producer.push(scene())
    found = [source["frequency"] for source in daemon.latest("roof")["sources"]]
    assert found == pytest.approx(np.sin(np.radians(THREE)) / 2, abs=1e-3)
    if "spacing" in settings:
        assert angles_of(daemon.latest("roof")) == pytest.approx(THREE, abs=0.03)


def test_bad_input_is_refused_and_the_producer_goes_on(client, daemon):
    with client.Producer("roof", MARKS, server=daemon.server[1]) as producer:
        with pytest.raises(ValueError, match="not finite"):
            producer.push(np.full((2, 10), np.nan, "c8"))
        with pytest.raises(ValueError, match="10 channels"):
            producer.push(scene().T)
        producer.push(scene())
    assert daemon.latest("roof")["total"] == 2000
    with pytest.raises(client.VernierError, match="Duplicate mark"):
        client.Producer("bad", [0, 0], server=daemon.server[1])


def test_cut_connections_lose_nothing(client, daemon):
    samples = scene(snapshots=100_000)
    with (
        Proxy(daemon.port, cut_every=1_234_567) as proxy,
        client.Producer("roof", MARKS, spacing=0.5, server=proxy.address) as producer,
    ):
        producer.push(samples)
    offline = estimates("-", *ARRAY, "--format", "cf32", stdin=samples.tobytes())
    assert angles_of(daemon.latest("roof")) == angles_of(*offline)


def test_a_watcher_outlives_the_daemon(client, daemon, three):
    daemon.replay(three, *ARRAY)
    watcher = client.watch(server=daemon.server[1], patience=60)
    first = next(watcher)
    daemon.process.terminate()
    daemon.process.wait()
    with Daemon(port=daemon.port) as again:
        again.replay(three, *ARRAY)
        assert next(watcher).epoch > first.epoch


@pytest.mark.parametrize("ending", ["close", "exception", "forgotten"])
def test_all_that_was_pushed_is_delivered_however_the_producer_ends(client, daemon, ending):
    producer = client.Producer("roof", MARKS, window=100, hop=100, server=daemon.server[1])
    producer.push(scene(snapshots=200_000))
    if ending == "close":
        producer.close()
    elif ending == "exception":
        with pytest.raises(KeyError), producer:
            raise KeyError
    del producer
    info = daemon.streams()["roof"]
    assert (info["total"], info["ended"]) == (200_000, False)


def test_closing_raises_if_it_cannot_deliver(client, daemon):
    producer = client.Producer("roof", MARKS, server=daemon.server[1], patience=0.1)
    daemon.kill()
    with pytest.raises(ConnectionError):
        producer.push(scene())
        producer.close()


@pytest.mark.parametrize("patience", [0, 0.1])
def test_a_producer_recovers_from_a_long_outage_with_its_backlog(client, tmp_path, patience):
    samples = scene(snapshots=400_000)
    with Daemon("--state", tmp_path, port=free_port()) as daemon:
        options = {"spacing": 0.5, "server": daemon.server[1], "patience": patience}
        with client.Producer("roof", MARKS, **options) as producer:
            producer.push(samples[:1000])
            daemon.kill()
            for part in (samples[1000:300_000], samples[300_000:301_000]):
                with pytest.raises(ConnectionError):
                    producer.push(part)
            daemon.launch()
            producer.push(samples[301_000:])
        live = daemon.latest("roof")
    (offline,) = estimates("-", *ARRAY, "--format", "cf32", stdin=samples.tobytes())
    assert (live["total"], live["toeplitz"], live["warnings"]) == (400_000, offline["toeplitz"], [])


@pytest.mark.parametrize(
    "format, dtype, value", [("cf64", "c16", 1e200j), ("cf32", "c16", 1e39), ("ri16", "i4", 40000)]
)
def test_a_sample_too_large_is_refused_and_never_sent(client, daemon, format, dtype, value):
    good = np.ones((100, 10), dtype)
    bad = good.copy()
    bad[7, 3] = value
    with client.Producer("roof", MARKS, format=format, server=daemon.server[1]) as producer:
        with pytest.raises(ValueError, match="Snapshot 7, channel 3 is too large"):
            producer.push(bad)
        producer.push(good)
    assert daemon.latest("roof")["total"] == 100


@pytest.mark.parametrize("kind", [np.int64, np.uint64, lambda ns: np.datetime64(ns, "ns")])
def test_numpys_own_numbers_are_taken(client, daemon, kind):
    time_ns = 1_700_000_000_123_456_789
    options = {"hop": np.int64(2000), "spacing": np.float32(0.5), "server": daemon.server[1]}
    with client.Producer("roof", np.array(MARKS), **options) as producer:
        with pytest.raises(TypeError, match="whole number"):
            producer.push(scene(), time_ns=1.7e18)
        producer.push(scene(), time_ns=kind(time_ns))
    assert (daemon.latest("roof")["time_ns"], producer.next) == (time_ns, 2000)


def test_a_displaced_producer_does_not_take_the_stream_back(client, daemon):
    first = client.Producer("roof", MARKS, server=daemon.server[1])
    with client.Producer("roof", MARKS, server=daemon.server[1]) as second:
        for _ in range(2):
            with pytest.raises(client.VernierError, match="Another connection"):
                first.flush()
        second.push(scene())


def test_a_producer_that_was_away_does_not_mistake_anothers_snapshots_for_its_own(client, daemon):
    with Proxy(daemon.port) as link:
        first = client.Producer("roof", MARKS, server=link.address)
        first.flush()
        link.cut()
        with client.Producer("roof", MARKS, server=daemon.server[1]) as second:
            second.push(scene())
        with pytest.raises(client.VernierError, match="Another connection"):
            first.push(scene(seed=2))
            first.flush()


def test_a_watcher_is_told_of_estimates_that_are_gone(client, daemon, three, caplog):
    daemon.replay(three, *ARRAY, "--hop", 5, "--method", "average")
    first = next(client.watch("three", server=daemon.server[1], from_sequence=1))
    assert f"from 1 to {first.sequence - 1} are gone" in caplog.text


def test_an_estimate_has_every_field_that_json_has(client, daemon, three):
    daemon.replay(three, *ARRAY, "--heading", 10, "--sample-rate", 1000)
    estimate = next(client.watch("three", server=daemon.server[1], lags=True, levels=True))
    printed = daemon.latest("three")
    for key in printed.keys() - {"time", "sources", "warnings", "toeplitz", "lags", "levels"}:
        assert getattr(estimate, key) == pytest.approx(printed[key], rel=1e-6), key
    for key in printed["sources"][0]:
        assert np.array_equal(getattr(estimate, key), [each[key] for each in printed["sources"]])
    assert list(estimate.toeplitz.imag) == printed["toeplitz"]["im"]
    assert list(estimate.lags["distance"]) == list(range(36))
    assert estimate.levels == pytest.approx(np.mean(abs(scene()) ** 2, axis=0), rel=1e-5)
    kinds = (estimate.id.dtype, estimate.spectrum.dtype, estimate.toeplitz.dtype)
    assert kinds == (np.uint64, np.float32, np.complex128)


def test_what_a_source_lacks_is_nan(client, daemon, three):
    daemon.replay(three, "--marks", ",".join(map(str, MARKS)))
    estimate = next(client.watch("three", server=daemon.server[1]))
    assert (np.isnan(estimate.angle_deg).tolist(), estimate.lags) == ([True] * 3, None)


def test_every_setting_of_the_schema_is_a_keyword(client, daemon):
    gains = np.exp(2j * np.arange(10) ** 2)
    settings = {"spacing": 1, "sector": (0, 90), "calibration": {"gains": gains}, "period_ms": 70}
    with client.Producer("roof", MARKS, server=daemon.server[1], **settings) as producer:
        producer.push(scene([60]) * gains)
    assert angles_of(daemon.latest("roof")) == pytest.approx([25.66], abs=0.05)
    assert daemon.streams()["roof"]["period_ms"] == 70
    for wrong, words in [
        ({"sektor": 1}, "no setting 'sektor'"),
        ({"sector": (1, 2, 3)}, "low_deg"),
    ]:
        with pytest.raises(TypeError, match=words):
            client.Producer("roof", MARKS, server=daemon.server[1], **wrong)


def test_a_warning_names_the_keyword_and_json_the_flag(client, daemon):
    with client.Producer("roof", MARKS, server=daemon.server[1]) as producer:
        producer.push(scene() + 3)
    warnings = next(client.watch("roof", server=daemon.server[1])).warnings
    printed = {each["code"]: each["message"] for each in daemon.latest("roof")["warnings"]}
    assert warnings.keys() == printed.keys()
    assert "use `remove_mean=True`." in " ".join(warnings.values())
    assert "use --remove-mean." in " ".join(printed.values())


@pytest.mark.parametrize(
    "said, worded",
    [
        ("give --pitch, --speed and --band", "give `pitch`, `speed` and `band`"),
        ("give --sources, or raise --record-mib.", "give `sources`, or raise --record-mib."),
        ("Use vernier ruler --kind sft --sources 3.", "Use vernier ruler --kind sft --sources 3."),
        ("Add --scan, --squelch or --max-sources", "Add `scan=True`, `squelch` or `max_sources`"),
        ("a shorter --hold or wider --resolution", "a shorter `hold` or wider `resolution`"),
        ("The stream a--hop exists.", "The stream a--hop exists."),
    ],
)
def test_only_flags_that_have_a_keyword_are_reworded(client, said, worded):
    assert client._wording.worded(said) == worded


def test_without_the_library_estimate_says_how_to_get_it(client):
    with pytest.raises(ImportError, match="./dev wheel"):
        client.estimate(scene(), MARKS)
