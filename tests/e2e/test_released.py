"""What the first release stored still opens whole, and what it offered is still there."""

import shutil
import zlib
from pathlib import Path

import numpy as np
import pytest
from brokers import Brokers
from harness import RECORDINGS, ROOT, Daemon, angles_of, codes_of, estimates
from released import (
    FIXTURES,
    LONG,
    ROOF,
    ROOF_ARRAY,
    ROOF_SAVED,
    ROOM,
    ROOM_SAVED,
    flags_of,
    roof,
    room,
)

SHARED = ROOT.parent / "shared" / "released"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason=f"{SHARED} is absent")


def copy_of(folder, tmp_path):
    """One that can be written, whatever the original's rights."""
    (copy := tmp_path / "state").mkdir()
    for path in folder.iterdir():
        shutil.copyfile(path, copy / path.name)
    return copy


def date_from_this_boot(ledger):
    """A ledger of another boot may lack its last entries, so the daemon would skip far ahead."""
    old = ledger.read_bytes()
    sealed = old[12:16] + Path("/proc/sys/kernel/random/boot_id").read_bytes().strip()
    checksum = zlib.crc32(sealed).to_bytes(4, "little")
    ledger.write_bytes(old[:8] + checksum + sealed + old[12 + len(sealed) :])


def saved(tmp_path, name, samples):
    np.save(path := tmp_path / f"{name}.npy", samples)
    return path


def resume(daemon, stream, saved_at, *flags):
    daemon.replay(*flags, "--stream", stream, "--resume", "--fast")
    assert f"resumes stream {stream} at snapshot {saved_at}:" in daemon.log()
    return daemon.latest(stream)


def assert_same_window(live, offline):
    keys = ("sequence", "first", "snapshots", "total")
    assert [live[key] for key in keys] == [offline[key] for key in keys]
    assert live["noise"] == pytest.approx(offline["noise"], rel=1e-3)


def test_streams_in_mid_window_resume(tmp_path):
    narrow = [saved(tmp_path, "roof", roof()), *ROOF]
    wide = [saved(tmp_path, "room", room()), *ROOM]
    with Daemon("--state", copy_of(FIXTURES / "state", tmp_path)) as daemon:
        by_its_calibration = resume(daemon, "roof", ROOF_SAVED, *narrow)
        wideband = resume(daemon, "room", ROOM_SAVED, *wide)
    assert angles_of(by_its_calibration) == pytest.approx([-20, 35], abs=0.1)
    assert angles_of(wideband) == pytest.approx([25], abs=0.1)
    calibration = ["--calibration", FIXTURES / "roof.cal"]
    assert_same_window(by_its_calibration, estimates(*narrow, *calibration)[-1])
    assert_same_window(wideband, estimates(*wide)[-1])


def test_a_wideband_spool_is_sent_on(tmp_path):
    wide = [saved(tmp_path, "room", room()), *ROOM]
    state = copy_of(FIXTURES / "edge", tmp_path)
    with Brokers(tmp_path) as broker, Daemon("--state", state, "--nats", broker.url) as site:
        spooled = site.watch("--stream", "room", "--from", 1, "--count", 2)()
        last = resume(site, "room", ROOM_SAVED, *wide)
    offline = estimates(*wide)
    for live in (*spooled, last):
        assert (angles_of(live), codes_of(live)) == (pytest.approx([25], abs=0.1), [])
        assert_same_window(live, offline[live["sequence"] - 1])
    assert [live["total"] for live in (*spooled, last)] == [8000, 16000, 32000]


def test_changes_a_ledger_and_a_removal_of_version_1_open(tmp_path):
    """The ledger has the numbers 6 and 7, so other data than theirs begins at 8."""
    samples = np.vstack([roof()[:55], roof([0])[55:70]])
    flags = [saved(tmp_path, "long", samples), *LONG]
    state = copy_of(FIXTURES.parent / "crashed-1", tmp_path)
    date_from_this_boot(state / "000000000001.ledger")
    with Brokers(tmp_path) as broker, Daemon("--state", state, "--nats", broker.url) as site:
        live = resume(site, "long", 55, *flags)
        assert list(site.streams()) == ["long"]
    assert live["sequence"] == 9
    assert live["toeplitz"]["re"][0] == pytest.approx(np.mean(abs(samples) ** 2), rel=1e-6)


@needs_shared
def test_the_shared_state_resumes(tmp_path):
    office = [RECORDINGS / "office-one-a.wav", "--marks", "0,1,4,6", "--pitch", 0.03]
    office += ["--speed", 343, "--band", "500:7000", "--window", 48000, "--hop", 16000]
    with Daemon("--state", copy_of(SHARED / "state", tmp_path)) as daemon:
        narrow = resume(daemon, "roof", 2250, SHARED / "roof.npy", *ROOF)
        wide = resume(daemon, "room", 50_000, *office)
    assert (narrow["total"], angles_of(narrow)) == (3000, pytest.approx([-20, 35], abs=0.2))
    assert wide["total"] == 64_000
    assert min(abs(angle - 37.9) for angle in angles_of(wide)) < 3


@needs_shared
def test_the_shared_calibration_applies():
    (estimate,) = estimates(SHARED / "roof.npy", *ROOF_ARRAY, "--calibration", SHARED / "roof.cal")
    assert angles_of(estimate) == pytest.approx([-20, 35], abs=0.2)


@pytest.mark.parametrize("folder", [FIXTURES, pytest.param(SHARED, marks=needs_shared)])
def test_every_flag_is_still_offered(folder):
    for line in (folder / "flags.txt").read_text().splitlines():
        command, flags = line.split(": ")
        assert set(flags.split()) <= flags_of(command), command
