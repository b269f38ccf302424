"""The wire protocol, driven with nothing but generated code."""

import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from harness import BIN, MARKS, PATIENCE, THREE, Daemon, scene, wait_until
from outside import Client, pb, varint


def test_snapshots_in_give_the_matrix_spectrum_and_directions_out(daemon):
    reader = Client(daemon.port).subscribe("roof", lags=True)
    producer = Client(daemon.port)
    assert producer.greeting.welcome.max_message_bytes == 16 << 20
    producer.open("roof", window=pb.Window(hop=2000), sample_rate=1000)
    samples = scene()
    producer.push(samples, time_ns=10**18)
    estimate = reader.receive().estimate

    assert (estimate.sequence, estimate.snapshots, estimate.total) == (1, 2000, 2000)
    assert estimate.time_ns == 10**18 + 1999 * 10**6
    assert [source.angle_deg for source in estimate.sources] == pytest.approx(THREE, abs=0.03)
    truth = np.exp(1j * np.pi * np.outer(range(36), np.sin(np.radians(THREE)))).sum(1)
    truth[0] += 0.1
    column = np.array(estimate.toeplitz.re) + 1j * np.array(estimate.toeplitz.im)
    assert column == pytest.approx(truth, abs=0.15)
    assert len(estimate.spectrum) == 512
    assert sum(estimate.spectrum) == pytest.approx(column[0].real)
    last_lag = np.mean(samples[:, -1] * samples[:, 0].conj())
    assert complex(estimate.lags.re[35], estimate.lags.im[35]) == pytest.approx(last_lag, abs=1e-5)


def test_the_clock_publishes_with_no_flush(daemon):
    producer = Client(daemon.port)
    producer.open("roof", window=pb.Window(period_ms=20))
    producer.push(scene())
    assert Client(daemon.port).subscribe().receive().estimate.total == 2000


def test_a_producer_resumes_resends_and_leaves_a_gap(daemon):
    samples = scene()
    first = Client(daemon.port)
    epoch = first.open("roof").opened.epoch
    first.push(samples[:700], want_ack=True)
    assert first.receive().ack.next == 700

    second = Client(daemon.port)
    assert second.open("roof", epoch=epoch).opened.next == 700
    assert first.receive().error.code == pb.Error.DISPLACED
    second.push(samples[500:1000], first=500)
    second.push(samples[1500:], first=1500)
    assert second.flush() == 2000
    estimate = Client(daemon.port).subscribe().receive().estimate
    assert estimate.total == 1500
    assert [warning.code for warning in estimate.warnings] == ["gap"]


def spoiled(value):
    samples = scene(snapshots=50)
    samples[49, 3] = value
    return samples


@pytest.mark.parametrize(
    ("misbehave", "code", "cause"),
    [
        (lambda c: c.push(spoiled(np.nan)), "BAD_REQUEST", "channel 3 is NaN"),
        (lambda c: c.push(spoiled(np.inf)), "BAD_REQUEST", "channel 3 is infinite"),
        (lambda c: c.push(scene().ravel()[:-1]), "BAD_REQUEST", "not a whole number"),
        (lambda c: c.socket.sendall(b"\x03\xff\xff\xff"), "BAD_REQUEST", "malformed"),
        (lambda c: c.socket.sendall(varint(1 << 40)), "LIMIT", "too large"),
        (lambda c: c.push(np.zeros(20 << 20, np.uint8)), "LIMIT", "too large"),
    ],
)
def test_a_bad_message_is_named_and_costs_nothing_accepted(daemon, misbehave, code, cause):
    bystander = Client(daemon.port).subscribe("roof")
    producer = Client(daemon.port)
    producer.open("roof", window=pb.Window(hop=110))
    producer.push(scene(snapshots=100))
    misbehave(producer)
    error = producer.receive().error
    assert error.code == pb.Error.Code.Value(code)
    assert cause in error.message
    assert producer.receive() is None

    again = Client(daemon.port)
    assert again.open("roof", window=pb.Window(hop=110)).opened.next == 100
    again.flush()
    assert bystander.receive().estimate.total == 100


def test_a_bad_ruler_is_named(daemon):
    assert "Duplicate mark 1" in Client(daemon.port).open("a", [0, 1, 1]).error.message
    assert "beyond the aperture" in Client(daemon.port).open("a", [0, 9], 9).error.message


def test_a_producer_that_hangs_up_without_reading_loses_nothing(daemon):
    reader = Client(daemon.port).subscribe()
    producer = Client(daemon.port)
    producer.open("roof", window=pb.Window(hop=100))
    producer.push(scene())
    producer.close()
    assert [reader.receive().estimate.sequence for _ in range(20)] == list(range(1, 21))


def test_many_streams_and_readers_at_once(daemon):
    readers = [Client(daemon.port).subscribe(toeplitz=0, spectrum=0) for _ in range(4)]

    def produce(angle):
        producer = Client(daemon.port)
        producer.open(str(angle), window=pb.Window(snapshots=200, hop=200))
        for batch in np.array_split(scene([angle], seed=angle), 7):
            producer.push(batch)
        return producer.flush()

    with ThreadPoolExecutor(16) as pool:
        assert list(pool.map(produce, range(16))) == [2000] * 16
    for reader in readers:
        seen = {}
        for _ in range(160):
            estimate = reader.receive().estimate
            seen.setdefault(estimate.stream, []).append(estimate.sequence)
            strongest = max(estimate.sources, key=lambda source: source.power)
            assert strongest.angle_deg == pytest.approx(int(estimate.stream), abs=0.1)
        assert list(seen.values()) == [list(range(1, 11))] * 16


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_publishes_the_rest_and_says_goodbye(daemon, stop):
    reader = Client(daemon.port).subscribe()
    producer = Client(daemon.port)
    producer.open("roof", window=pb.Window(hop=10**6))
    producer.push(scene(), want_ack=True)
    producer.receive()
    daemon.process.send_signal(stop)
    assert reader.receive().estimate.total == 2000
    assert reader.receive().error.code == pb.Error.SHUTTING_DOWN
    assert producer.receive().error.code == pb.Error.SHUTTING_DOWN
    assert daemon.process.wait(PATIENCE) == 0


def test_a_clients_name_cannot_forge_a_log_line():
    with Daemon("--log-level", "debug") as daemon:
        Client(daemon.port, client="a\ncritical forged").open("roof", MARKS)
        wait_until(lambda: "forged" in daemon.log())  # the log may lag the reply
        assert r'"a\x0acritical forged"' in daemon.log()


def test_a_connection_past_the_limit_is_refused():
    with Daemon("--max-connections", "1") as daemon:
        first = Client(daemon.port)
        assert Client(daemon.port).greeting.error.code == pb.Error.LIMIT
        assert first.open("roof").HasField("opened")


def test_a_taken_port_is_a_clear_failure(daemon):
    taken = [BIN / "vernierd", "--listen", f"127.0.0.1:{daemon.port}"]
    done = subprocess.run(taken, capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 1
    assert "already in use" in done.stderr
