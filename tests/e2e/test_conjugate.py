"""Front-ends that exchange I and Q."""

import container_writers as c
import numpy as np
import pytest
import writers as w
from harness import angles_of, estimates, vernier
from readings import FOUR, X, assert_reads, refusal


@pytest.fixture
def base(tmp_path):
    return tmp_path / "roof"


@pytest.mark.parametrize("name", [name for name in c.FORMATS if "real" not in name])
def test_conjugate_undoes_an_exchange_of_i_and_q(base, name):
    assert_reads([*c.FORMATS[name](base, (1j * X.conj()).astype("c8")), "--conjugate"], X)


@pytest.mark.parametrize(("name", "kind"), [("ci8", "i1"), ("ci16", "<i2"), ("cu8", "u1")])
def test_conjugate_is_exact_at_full_scale(name, kind):
    ends = np.iinfo(kind)
    stored = np.where(w.pairs(X) < 0, ends.min, ends.max).astype(kind)
    samples = ((stored - 127.5 * (name == "cu8")) / 2 ** (ends.bits - 1)).view("c16")
    assert_reads(["-", "--format", name, "--conjugate"], samples.conj(), stdin=stored.tobytes())


def test_conjugate_turns_known_phase_errors_too(base):
    offsets = [0, 40, -70, 110]
    (path,) = c.sigmf_collection(base, X)
    for i, offset in enumerate(offsets):
        first = {"core:sample_start": 0, "spatial:phase_offset": offset}
        stored = X[:, [i]].conj() * np.exp(1j * np.radians(offset))
        w.sigmf(base.with_name(f"antenna{i}"), stored, captures=[first])
    (estimate,) = estimates(path, *FOUR, "--spacing", 0.5, "--conjugate")
    assert angles_of(estimate) == pytest.approx([25], abs=0.1)


def test_every_command_that_reads_a_file_can_conjugate(base, daemon):
    array = [*FOUR, "--spacing", 0.5]
    (right,) = c.npy(base.with_name("right"), X)
    swapped = [*c.npy(base, (1j * X.conj()).astype("c8")), "--conjugate"]
    calibrations = [
        vernier("calibrate", *args, *array, "--angle", 25) for args in ([right], swapped)
    ]
    assert calibrations[0].stdout == calibrations[1].stdout
    assert b"4 channels of cf32" in vernier("info", *swapped).stdout
    daemon.replay(*swapped, *array, "--fast")
    assert angles_of(daemon.latest("roof")) == pytest.approx([25], abs=0.1)


def test_real_samples_cannot_be_conjugated(base):
    assert "has real samples" in refusal(*c.npy(base, X.real), "--conjugate")


def test_iq_is_not_ignored_in_silence(tmp_path):
    np.save(path := tmp_path / "real.npy", X.real)
    assert "is read as real samples" in vernier("info", path, "--iq").stderr
