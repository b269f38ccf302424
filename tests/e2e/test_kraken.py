"""vernier bridge, against mocks of both of the KrakenSDR's firmwares."""

import re
import shlex
import socket
import struct
from pathlib import Path

import pytest
from harness import PATIENCE, ROOT, angles_of, codes_of, command, lines, vernier, wait_until
from kraken_mocks import LINE, Heimdall, Suite

CIRCLE = ["--circle", "5:0.2"]
ROW = ["--positions", "0,0.3,0.6,0.9,1.2"]
TUNE = ["--tune", "433.92MHz", "--gain", 19.7]
HOPS = ["--hop", 2048, "--window", 2048]
QUICKLY = ["--tune-timeout", 1]

both = pytest.mark.parametrize("firmware", [Heimdall, Suite])


def bridge(daemon, unit, *flags, status=0):
    flags = [*unit.flags, *flags, *daemon.server, "--count", 8 * 2048]
    return vernier("bridge", *flags, status=status).stderr


def start(daemon, unit, *flags):
    """Gives a function for what the bridge has said."""
    daemon.start(command("bridge", *unit.flags, *flags, *daemon.server), "bridge")
    return Path(daemon.folder.name, "bridge.errors").read_text


def watched(daemon):
    printed = daemon.printed()
    return lines(printed[: printed.rfind("\n") + 1])


def azimuths_of(estimate):
    return [source["azimuth_deg"] for source in estimate["sources"]]


@both
def test_the_recipe_takes_a_stock_circle_to_bearings(daemon, firmware):
    recipes = (ROOT / "docs" / "recipes.md").read_text()
    flags = shlex.split(
        re.search(rf"vernier bridge {firmware.FLAG} \S+ (.*--circle.*)", recipes)[1]
    )
    with firmware(clockwise=250) as unit:
        bridge(daemon, unit, *flags)
    assert (unit.carrier, unit.gain) == (433_920_000, 197)
    estimate = daemon.latest("bridge")
    assert azimuths_of(estimate) == pytest.approx([250], abs=0.5)
    assert estimate["sources"][0]["elevation_deg"] == 0
    assert "dc-offset" not in codes_of(estimate)
    info = daemon.streams()["bridge"]
    assert (info["center_frequency"], info["window"]) == (433_920_000, 2_400_000)


def test_a_circles_defaults_give_way_to_flags(daemon):
    with Heimdall() as unit:
        bridge(daemon, unit, *CIRCLE, *TUNE, "--window", 0, "--elevation", 5)
    assert daemon.streams()["bridge"]["window"] == 0
    assert daemon.latest("bridge")["sources"][0]["elevation_deg"] == pytest.approx(5)


def test_heimdall_is_told_only_what_it_understands(daemon):
    with Heimdall(20, LINE) as unit:
        said = bridge(daemon, unit, *ROW, "--tune", "433.92MHz", "--gain", 20)
    words = [b"INIT", b"FREQ" + struct.pack("<Q", 433_920_000)]
    words += [b"GAIN" + struct.pack("<5I", *[197] * 5), b"EXIT"]
    assert unit.commands == [word.ljust(128, b"\0") for word in words]
    assert "nearest gain is 19.7" in said


@both
def test_a_line_has_the_krakens_clockwise_angle_and_no_dc_spike(daemon, firmware):
    with firmware(-35, LINE) as unit:
        said = bridge(daemon, unit, *ROW, "--tune", 446_006_250)
    assert "gain of 0 dB" in said
    estimate = daemon.latest("bridge")
    assert angles_of(estimate) == pytest.approx([-35], abs=0.2)
    assert estimate["sources"][0]["power"] == pytest.approx(0.01, rel=0.05)
    assert daemon.streams()["bridge"]["center_frequency"] == 446_006_250


@both
def test_a_unit_is_left_alone_unless_flags_ask(daemon, firmware):
    with firmware(20, LINE, carrier=400_000_000) as unit:
        assert bridge(daemon, unit, *ROW, "--band", "399.9MHz:400.1MHz") == ""
        assert "--carrier does not tune" in bridge(daemon, unit, *ROW, "--carrier", "433MHz")
    assert unit.commands == []


@both
@pytest.mark.parametrize("array", ["line", "circle"])
def test_a_band_out_of_reach_tunes_the_unit_beside_it(daemon, firmware, array):
    with firmware(20, LINE) if array == "line" else firmware(20) as unit:
        unit.transmitter = 433.92e6
        bridge(daemon, unit, *(ROW if array == "line" else CIRCLE), "--band", "433.8MHz:434MHz")
    assert unit.carrier == 433_300_000
    (source,) = daemon.latest("bridge")["sources"]
    assert source["angle_deg" if array == "line" else "azimuth_deg"] == pytest.approx(20, abs=0.5)


@both
@pytest.mark.parametrize("array", ["line", "circle"])
def test_a_retune_by_someone_else_never_gives_a_wrong_bearing(daemon, firmware, array):
    daemon.watch("--stream", "bridge")
    with firmware(40, LINE) if array == "line" else firmware(40) as unit:
        said = start(daemon, unit, *(ROW if array == "line" else CIRCLE), *TUNE, *HOPS)
        first = wait_until(lambda: watched(daemon))[0]["epoch"]
        unit.change("carrier", 315_000_000)
        wait_until(lambda: sum(each["epoch"] != first for each in watched(daemon)) > 5)
    assert "retuned to 315 MHz" in said()
    assert unit.carrier == 315_000_000
    for estimate in watched(daemon):
        found = angles_of(estimate) if array == "line" else azimuths_of(estimate)
        assert found == pytest.approx([40], abs=1.5)


@both
def test_a_unit_that_restarts_is_tuned_again(daemon, firmware):
    with firmware(20, LINE) as unit:
        said = start(daemon, unit, *ROW, *TUNE)
        wait_until(daemon.streams)
        unit.restart()
        wait_until(lambda: said().count("tuned and calibrated") == 2)
    assert (unit.carrier, unit.gain) == (433_920_000, 197)
    assert "700 MHz" not in said()


def test_a_client_that_the_suite_drops_has_a_gap_and_does_not_tune_again(daemon):
    daemon.watch("--stream", "bridge")
    with Suite(20, LINE) as unit:
        start(daemon, unit, *ROW, *TUNE)
        wait_until(lambda: watched(daemon))
        unit.hang_up()
        wait_until(lambda: any("gap" in codes_of(each) for each in watched(daemon)))
    assert len(unit.commands) == 2


@pytest.mark.parametrize(
    "fault", [{"state": 5}, {"state": 0x304}, {"noise": 1}, {"retuning": 1}, {"spread": 2e6}]
)
def test_the_suites_uncalibrated_packets_are_left_out(daemon, fault):
    with Suite(20, LINE, carrier=433_920_000) as unit:
        unit.backlog = [unit.pack(unit.junk(), **fault)] * 30
        bridge(daemon, unit, *ROW)
    assert angles_of(daemon.latest("bridge")) == pytest.approx([20], abs=0.2)


def test_a_control_port_that_another_client_holds_is_named(daemon):
    with Heimdall() as unit, socket.create_connection(("127.0.0.1", unit.port + 1)):
        said = bridge(daemon, unit, *ROW, *TUNE, *QUICKLY, status=1)
    assert f"127.0.0.1:{unit.port + 1}: " in said
    assert "one client at a time" in said


def test_a_unit_that_is_set_already_needs_no_control_port(daemon):
    with Heimdall(20, LINE, carrier=433_920_000, gain=197) as unit:
        assert bridge(daemon, unit, *ROW, *TUNE) == ""
    assert unit.commands == []


@pytest.mark.parametrize(("firmware", "answers"), [(Heimdall, [b"INIT"]), (Suite, False)])
def test_a_command_that_is_never_answered_fails(daemon, firmware, answers):
    with firmware() as unit:
        unit.answers = answers
        assert "No answer in 1 s" in bridge(daemon, unit, *ROW, *TUNE, *QUICKLY, status=1)


@both
def test_a_closed_control_port_fails(daemon, firmware):
    with firmware() as unit, socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        flags = [*ROW, *TUNE, "--control-port", closed.getsockname()[1]]
        assert "Connection refused" in bridge(daemon, unit, *flags, status=1)


@pytest.mark.parametrize(
    ("firmware", "obeys", "still"),
    [(Heimdall, "carrier", "433.92 MHz and a gain of 0.0"), (Suite, "gain", "700 MHz")],
)
def test_an_answer_is_believed_only_if_the_frames_bear_it_out(daemon, firmware, obeys, still):
    with firmware() as unit:
        unit.obeys = {obeys}
        assert f"still say {still}" in bridge(daemon, unit, *ROW, *TUNE, *QUICKLY, status=1)
    assert daemon.streams() == {}


def test_a_slow_calibration_is_waited_for(daemon):
    with Heimdall(20, LINE) as unit:
        unit.synced = 0
        said = start(daemon, unit, *ROW, *TUNE, *QUICKLY)
        wait_until(lambda: "no calibrated data" in said())
        unit.synced = 1
        assert angles_of(daemon.latest("bridge")) == pytest.approx([20], abs=1)
        daemon.children[-1].terminate()
        assert daemon.children[-1].wait(PATIENCE) == 0


def test_the_suites_refusal_is_passed_on(daemon):
    with Suite() as unit:
        assert "out of range" in bridge(daemon, unit, *ROW, "--tune", "2.4GHz", status=1)


@both
def test_clipping_is_told(daemon, firmware):
    with firmware(20, LINE, level=1) as unit:
        assert bridge(daemon, unit, *ROW).count("Lower --gain") == 1


def test_the_wrong_firmware_is_named(daemon):
    with Suite() as unit:
        unit.flags[0] = "--heimdall"
        said = start(daemon, unit, *ROW)
        wait_until(said)
    assert "Give --suite" in said()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--gain", 197], "0 to 49.6"),
        (["--tune", 433.92], "433.92MHz"),
        (["--tune", "2.4GHz"], "24 to 1766 MHz"),
        (["--zmq", "inproc://graph"], "either"),
    ],
)
def test_wrong_flags_never_reach_the_unit(daemon, flags, words):
    with Heimdall() as unit:
        assert words in bridge(daemon, unit, *ROW, *flags, status=2)
        assert unit.clients == set()
