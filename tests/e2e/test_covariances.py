"""Covariances in place of snapshots, and the column as a file."""

import json

import numpy as np
import pytest
from harness import ARRAY, MARKS, THREE, Daemon, Proxy, angles_of, estimates, lines, scene, vernier
from outside import Client, pb
from peaks import covariance_of, draw, lags_of
from scipy.io import savemat

PEAKS = lags_of([(-0.2, 0.02, 1, "gaussian"), (0.15, 0, 0.5, "flat")])
X = draw(PEAKS, MARKS, 2000)
STACK = np.array([covariance_of(part) for part in np.split(X, 4)])
OF_500 = [*ARRAY, "--covariance", 500]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("x.npy", X)
    np.save("stack.npy", STACK)


def numbers_of(found):
    keys = "frequency", "frequency_std", "power", "width", "width_std", "id"
    sources = [source[key] for each in found for source in each["sources"] for key in keys]
    wholes = [each[key] for each in found for key in ("first", "total", "toeplitz_error")]
    return sources + wholes + [entry for each in found for entry in each["toeplitz"]["im"]]


def sums_of(matrix, snapshots=500, **fields):
    lower = (snapshots * (matrix + matrix.conj().T) / 2)[np.tril_indices(len(matrix))]
    return pb.Sums(snapshots=snapshots, pairs=lower.view(float), **fields)


@pytest.mark.parametrize(
    "given, meant",
    [
        ([], ["--window", 500, "--hop", 500]),
        (["--window", 1000], ["--window", 1000, "--hop", 500]),
        (["--hop", 1000], ["--hop", 1000]),
    ],
)
def test_covariances_give_what_their_snapshots_do_offline_and_live(daemon, given, meant):
    offline = estimates("stack.npy", *OF_500, *given)
    expected = numbers_of(estimates("x.npy", *ARRAY, *meant))
    assert numbers_of(offline) == pytest.approx(expected, rel=1e-6, abs=1e-9)
    finish = daemon.watch("--until-end")
    daemon.replay("stack.npy", *OF_500, *given)
    assert numbers_of(finish()[:-1]) == numbers_of(offline)


def test_every_way_to_store_a_stack_reads_alike():
    expected = numbers_of(estimates("stack.npy", *OF_500))
    np.save("fortran.npy", np.asfortranarray(STACK))
    np.save("last.npy", np.moveaxis(STACK, 0, 2).copy())
    np.save("rows.npy", STACK.reshape(-1, 10))
    savemat("last.mat", {"R": np.moveaxis(STACK, 0, 2)})
    STACK.tofile("raw.cf64")
    for name in ("fortran.npy", "last.npy", "rows.npy", "last.mat", "raw.cf64"):
        assert numbers_of(estimates(name, *OF_500)) == expected, name


def test_channels_are_picked_from_rows_and_columns_and_may_be_conjugated():
    np.save("r.npy", covariance_of(scene()).conj().astype("c8"))
    picks = ["--marks", "35,0,1,4,10,33", "--channels", "9,0,1,2,3,8", "--spacing", 0.5]
    (found,) = estimates("r.npy", *picks, "--covariance", 2000, "--conjugate")
    assert angles_of(found) == pytest.approx(THREE, abs=0.05)


def test_a_covariance_calibrates():
    gains = np.exp(1j * np.arange(10) ** 2)
    np.save("r.npy", covariance_of(scene([20]) * gains))
    done = vernier("calibrate", "r.npy", *ARRAY, "--covariance", 2000, "--angle", 20)
    phases = np.radians(json.loads(done.stdout)["phase_deg"])
    assert np.exp(1j * phases) == pytest.approx(gains, abs=0.03)


@pytest.mark.parametrize(
    "matrix, flags, words",
    [
        (STACK[0], [], "--covariance N"),
        (STACK[0], ["--channel-axis", 1], "--covariance N"),
        (STACK, [], "--covariance N"),
        (STACK, ["--channel-axis", 2], "--covariance N"),
        (np.triu(STACK[0]), ["--covariance", 500], "not Hermitian"),
        (STACK[0] - np.eye(10), ["--covariance", 500], "not positive semidefinite"),
        ([STACK[0], STACK[1] * np.nan], ["--covariance", 500], "matrix 1: Entry (0, 0)"),
        (X[:25], ["--covariance", 500], "leave out --covariance"),
        (STACK, ["--covariance", 500, "--hop", 700], "multiples of 500"),
        (STACK, ["--covariance", 500, "--remove-mean"], "Leave out --remove-mean"),
    ],
)
def test_what_is_no_covariance_or_no_snapshots_is_refused(matrix, flags, words):
    np.save("r.npy", matrix)
    done = vernier("estimate", "r.npy", *ARRAY, *flags, status=None)
    assert done.returncode != 0 and words in done.stderr


def test_the_daemon_ignores_a_resend_and_keeps_all_before_bad_sums(daemon):
    producer = Client(daemon.port)
    assert "sums" in producer.greeting.welcome.capabilities
    producer.open("roof")
    for first in (0, 500, 0, 500):
        producer.send(sums=sums_of(STACK[first // 500], first=first))
    assert producer.flush() == 1000
    for sums, words in (
        (sums_of(STACK[2], first=750), "cannot be split"),
        (sums_of(STACK[2] - np.eye(10)), "semidefinite"),
        (sums_of(STACK[2][:9, :9]), "110 numbers"),
        (sums_of(STACK[2], totals=[1]), "totals"),
    ):
        assert words in producer.ask(sums=sums).error.message
        producer = Client(daemon.port)
        assert producer.open("roof").opened.next == 1000


def test_sums_and_widths_survive_a_crash_and_cut_connections(client, tmp_path):
    settings = {"spacing": 0.5, "format": "cf64", "window": 1000, "hop": 500}
    with Daemon("--state", tmp_path / "state") as daemon, Proxy(daemon.port, 2500) as proxy:
        with client.Producer("roof", MARKS, server=proxy.address, **settings) as producer:
            with pytest.raises(ValueError, match="not semidefinite"):
                producer.push_covariance(-STACK[0], 500)
            with pytest.raises(ValueError, match="multiples of 700"):
                producer.push_covariance(STACK[0], 700)
            for index, matrix in enumerate(STACK):
                producer.push_covariance(matrix, 500)
                if index == 1:
                    daemon.kill()
                    daemon.launch()
        daemon.kill()
        daemon.launch()
        expected = estimates("stack.npy", *OF_500, "--window", 1000)[-1:]
        assert numbers_of([daemon.latest("roof")]) == pytest.approx(numbers_of(expected), rel=1e-6)


def test_output_has_the_whole_column_of_each_estimate(daemon):
    flags = [*ARRAY, "--aperture", 300]
    (one,) = estimates("x.npy", *flags, "--output", "T.npy")
    assert len(one["toeplitz"]["re"]) == 256
    assert np.load("T.npy") == pytest.approx(PEAKS(np.arange(300)), abs=0.1)

    several = estimates("x.npy", *flags, "--hop", 500, "--output", "T.npy", "--toeplitz", 300)
    assert np.load("T.npy").real.tolist() == [each["toeplitz"]["re"] for each in several]
    daemon.replay("x.npy", *flags, "--hop", 500)
    watch = ["watch", *daemon.server, "--stream", "x", "--from", 1, "--until-end", "--json"]
    assert len(lines(vernier(*watch, "--output", "live.npy").stdout)[0]["toeplitz"]["re"]) == 256
    assert (np.load("live.npy") == np.load("T.npy")).all()

    assert "overwrite" in vernier("estimate", "x.npy", *flags, "--output", "x.npy", status=1).stderr
    assert (
        "cannot be written"
        in vernier("estimate", "x.npy", *flags, "--output", "no/T.npy", status=1).stderr
    )


def test_no_flag_may_transpose_a_covariance_unawares(tmp_path):
    np.save(tmp_path / "r.npy", covariance_of(scene()))
    flags = ["--marks", ",".join(map(str, MARKS)), "--covariance", 100, "--channel-axis", 0]
    assert (
        "Leave out --channel-axis"
        in vernier("estimate", tmp_path / "r.npy", *flags, status=2).stderr
    )


def test_python_refuses_what_would_be_misread(local):
    matrix = covariance_of(scene())
    with pytest.raises(ValueError, match="Hermitian"):
        local.estimate(np.vstack([matrix] * 5), MARKS)
    with pytest.raises(ValueError, match="remove_mean"):
        local.Pipeline(MARKS, remove_mean=True).push_covariance(matrix, 100)
    with pytest.raises(ValueError, match="masked"):
        local.estimate(
            covariance=np.ma.masked_equal(matrix, matrix[1, 0]), snapshots=9, marks=MARKS
        )


def test_a_covariance_that_rounding_made_indefinite(local):
    steering = np.exp(2j * np.pi * np.outer(MARKS, [-0.2, 0.3]))
    for seed in range(10):
        errors = np.random.default_rng(seed).normal(0, 2e-6, (10, 10))
        matrix = steering @ steering.conj().T + errors + errors.T
        found = local.estimate(covariance=matrix, snapshots=5000, marks=MARKS)
        assert found.frequency == pytest.approx([-0.2, 0.3], abs=1e-5)
        assert "few-snapshots" not in found.warnings
