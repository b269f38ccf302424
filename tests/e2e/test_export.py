"""vernier export, read as the Kraken app and DF-Aggregator read a KrakenSDR."""

import contextlib
import http.client
import re
import socket
import time
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from harness import PATIENCE, Daemon, command, free_port, scene, vernier, wait_until
from kraken_mocks import LINE, Heimdall, Suite
from traffic import CARRIER, ON_LINE, TUNED, TWO, Transmitter, capture

PLACE = ["--latitude", -36.85, "--longitude", 174.76]
ARRAY = ["--marks", "0,1,4,6", "--spacing", 0.5]


class Export:
    def __init__(self, daemon, *flags):
        args = command("export", *daemon.server, *PLACE, "--listen", "127.0.0.1:0", *flags)
        self.process = daemon.start(args, "export")
        self.said = Path(daemon.folder.name, "export.errors").read_text
        self.port = int(wait_until(lambda: re.search(r":(\d+)/doa.xml", self.said()))[1])

    def get(self, path, method="GET", **headers):
        link = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)
        with contextlib.closing(link):
            link.request(method, path, headers=headers)
            reply = link.getresponse()
            return reply.status, reply.read(), reply.headers

    def connect(self):
        return socket.create_connection(("127.0.0.1", self.port), PATIENCE)

    def rows(self, folder=""):
        status, body, _ = self.get(folder + "/DOA_value.html")
        *rows, rest = body.decode().split(" \n")
        assert (status, rest) == (200, "")
        return [row.split(", ") for row in rows]

    def receiver(self, folder=""):
        """What DF-Aggregator takes from doa.xml, with its types, and the bearing that it draws."""
        data = ElementTree.fromstring(self.get(folder + "/doa.xml")[1])
        types = dict.fromkeys(["FREQUENCY", "DOA", "PWR"], float) | {"TIME": int, "CONF": int}
        types |= {f"LOCATION/{each}": float for each in ("LATITUDE", "LONGITUDE", "HEADING")}
        found = {path.split("/")[-1]: kind(data.find(path).text) for path, kind in types.items()}
        found["name"] = data.find("STATION_ID").text
        found["bearing"] = (found["HEADING"] + 360 - found["DOA"]) % 360
        found["counts"] = found["CONF"] >= 10 and found["PWR"] >= 10
        return found

    def has_no_bearing(self):
        receiver = self.receiver()
        return self.rows() == [] and not receiver["counts"] and receiver["TIME"] == 0

    def stays_without_bearing(self, daemon):
        """As the daemon's second subscriber."""
        daemon.logged("subscribes to", 2)
        return all(time.sleep(0.02) or self.has_no_bearing() for _ in range(20))


@pytest.fixture
def replay(daemon, tmp_path):
    def run(samples, *flags, stream="bridge", server=daemon):
        np.save(tmp_path / "scene.npy", samples)
        server.replay(tmp_path / "scene.npy", "--stream", stream, *(flags or ARRAY))

    return run


def heard(*angles):
    return scene(angles, marks=[0, 1, 4, 6])


@pytest.mark.parametrize(
    ("firmware", "clockwise", "array"),
    [(Heimdall, 250, "UCA"), (Suite, 70, "UCA"), (Heimdall, -35, "ULA"), (Suite, 20, "ULA")],
)
def test_a_stock_unit_gives_both_tools_the_true_bearing(daemon, firmware, clockwise, array):
    export = Export(daemon, "--heading", 300, "--station", "Roof")
    circle = array == "UCA"
    flags = ["--circle", "5:0.2"] if circle else ["--positions", "0,0.3,0.6,0.9,1.2"]
    with firmware(clockwise) if circle else firmware(clockwise, LINE) as unit:
        flags += ["--tune", "433.92MHz", "--gain", 19.7, "--count", 40_000]
        vernier("bridge", *unit.flags, *flags, *daemon.server)
    (row,) = wait_until(export.rows)
    assert len(row) == 377
    assert int(row[0]) == pytest.approx(1000 * time.time(), abs=10_000)
    assert int(row[1]) == clockwise % 360
    assert float(row[3]) == pytest.approx(-20, abs=0.5)
    assert (row[4], row[5], row[7]) == ("433920000", array, "Roof")
    assert [float(each) for each in row[8:12]] == [-36.85, 174.76, 300, 300]
    assert row[12:17] == ["GPS", "R", "R", "R", "R"]
    spectrum = np.array(row[17:], float)
    assert (spectrum.argmax(), spectrum.min()) == ((360 - clockwise) % 360, 0)
    linear = 10 ** (spectrum / 10)
    assert float(row[2]) == pytest.approx(10 * np.log10(linear.max() / linear.mean()), abs=0.05)

    receiver = export.receiver()
    assert receiver["bearing"] == pytest.approx((300 + clockwise) % 360, abs=0.5)
    assert (receiver["FREQUENCY"], receiver["counts"]) == (433.92, True)
    assert (receiver["LATITUDE"], receiver["LONGITUDE"]) == (-36.85, 174.76)


def test_a_retune_changes_the_frequency_and_not_the_bearing(daemon):
    export = Export(daemon)
    with Heimdall(40, LINE, carrier=433_920_000) as unit:
        flags = ["--positions", "0,0.3,0.6,0.9,1.2", *daemon.server]
        daemon.start(command("bridge", *unit.flags, *flags), "bridge")
        wait_until(lambda: export.receiver()["FREQUENCY"] == 433.92)
        unit.change("carrier", 315_000_000)
        wait_until(lambda: export.receiver()["FREQUENCY"] == 315)
        assert export.receiver()["bearing"] == pytest.approx(40, abs=1)
    assert "--window" in export.said()


def test_the_strongest_source_is_the_bearing_and_the_spectrum_has_all(daemon, replay):
    export = Export(daemon)
    replay(heard(-20) + 2 * scene([30], marks=[0, 1, 4, 6], seed=2), *ARRAY, "--heading", -10)
    (row,) = wait_until(export.rows)
    spectrum = np.array(row[17:], float)
    peaks = np.flatnonzero((spectrum > np.roll(spectrum, 1)) & (spectrum > np.roll(spectrum, -1)))
    assert list(peaks) == [20, 160, 210, 330]  # each with its mirror behind the line
    assert spectrum[330] - spectrum[20] == pytest.approx(6, abs=0.5)
    assert (row[1], float(row[10])) == ("30", 350)
    assert export.receiver()["bearing"] == pytest.approx(20, abs=0.2)


def test_just_left_of_forward_is_not_360(daemon, replay):
    export = Export(daemon)
    replay(heard(-0.3))
    (row,) = wait_until(export.rows)
    assert (row[1], np.array(row[17:], float).argmax()) == ("0", 0)
    assert export.receiver()["DOA"] == pytest.approx(0.3, abs=0.1)


def test_only_the_chosen_streams_are_served(daemon, replay):
    export = Export(daemon, "--stream", "b", "--stream", "a", "--max-age", 60)
    for stream, angle in (("secret", 50), ("a", 10), ("b", 20)):
        replay(heard(angle), stream=stream)
    wait_until(lambda: len(export.rows()) == 2)
    assert [row[1] for row in export.rows()] == ["20", "10"]
    assert [row[1] for row in export.rows("/a")] == ["10"]
    assert [round(export.receiver(each)["bearing"]) for each in ("", "/a")] == [20, 10]
    assert export.get("/secret/doa.xml")[0] == 404


def test_a_bearing_goes_when_its_source_does(daemon, replay):
    export = Export(daemon, "--max-age", 1000)
    assert export.has_no_bearing()
    for without in ([heard()], [heard(20), "--marks", "0,1,4,6"]):
        replay(heard(20))
        wait_until(export.rows)
        replay(*without)
        wait_until(export.has_no_bearing)
    wait_until(lambda: "has no angles" in export.said())


def test_a_bearing_expires_and_is_not_new_to_a_later_export(daemon, replay):
    first = Export(daemon, "--max-age", 1)
    replay(heard(20))
    wait_until(first.rows)
    wait_until(first.has_no_bearing)
    first.process.terminate()
    assert first.process.wait(PATIENCE) == 0
    assert Export(daemon, "--max-age", 1).stays_without_bearing(daemon)


def test_the_pages_outlive_the_daemon_and_its_bearings_do_not(replay):
    with Daemon(port=free_port()) as daemon:
        daemon.stop()
        export = Export(daemon, "--max-age", 1000)
        for angle in (20, 30):
            assert export.has_no_bearing()
            daemon.launch()
            replay(heard(angle), server=daemon)
            assert wait_until(export.rows)[0][1] == str(angle)
            daemon.kill()
            wait_until(export.has_no_bearing)
        flags = [*daemon.server, *PLACE, "--listen", "127.0.0.1:0", "--patience", 0]
        vernier("export", *flags, status=1)


def test_a_bearing_from_a_checkpoint_is_not_new(replay, tmp_path):
    with Daemon("--state", tmp_path / "state") as daemon:
        replay(heard(20), server=daemon)
        daemon.stop()
        time.sleep(1)
        daemon.launch()
        assert daemon.latest("bridge")["sources"]
        assert Export(daemon, "--max-age", 1).stays_without_bearing(daemon)


def test_a_bearing_that_the_fit_distrusts_has_no_confidence(daemon, replay):
    export = Export(daemon)
    replay(heard(20) * [1, -1, 1j, 1], *ARRAY, "--sources", 1)
    assert "model-mismatch" in str(daemon.latest("bridge")["warnings"])
    assert float(wait_until(export.rows)[0][2]) == 0
    assert not export.receiver()["counts"]


def test_a_stations_name_stays_text(daemon, replay):
    name = 'Tāmaki, <b>"north"</b> & ]]>'
    export = Export(daemon, "--station", name)
    replay(heard(20))
    (row,) = wait_until(export.rows)
    assert (len(row), row[7]) == (377, name.replace(",", " "))
    assert export.receiver()["name"] == name
    assert export.get("/DOA_value.html")[2]["Content-Type"].startswith("text/plain")


def test_slow_and_malformed_clients_hold_nobody_up(daemon):
    export = Export(daemon)
    with contextlib.ExitStack() as stack:
        slow = [stack.enter_context(export.connect()) for _ in range(200)]
        slow[-1].sendall(b"GET /doa.xml?t=1 HT")
        assert export.has_no_bearing()
        slow[-1].sendall(b"TP/1.0\r\n\r\n")
        assert slow[-1].makefile("rb").read().endswith(b"</DATA>")
        assert slow[0].recv(1) == b""
    for request in (b"hello\r\n\r\n", b"GET / HTTP/1.1\r\nLong: " + 20_000 * b"a"):
        with export.connect() as client:
            client.sendall(request)
            assert client.recv(100).startswith(b"HTTP/1.1 400 ")
    assert export.get("/doa.xml", "HEAD")[:2] == (200, b"")
    assert export.get("/doa.xml", "POST")[0] == 405
    assert export.get("/doa.xml", Host="localhost:1")[0] == 200
    assert export.get("/doa.xml", Host="other.example")[0] == 403


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (PLACE[:2], "--longitude"),
        (["--latitude", 174.76, "--longitude", -36.85], "not from -90 to 90"),
        ([*PLACE, "--station", "two\nlines"], "one line of UTF-8"),
        ([*PLACE, "--station", "caf\udce9"], "one line of UTF-8"),
        ([*PLACE, "--stream", "a", "--stream", "a"], "once"),
    ],
)
def test_wrong_flags_are_named(daemon, flags, words):
    done = vernier("export", *daemon.server, "--listen", "127.0.0.1:0", *flags, status=2)
    assert words in done.stderr


def test_a_port_in_use_is_named(daemon):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        done = vernier("export", *daemon.server, *PLACE, "--listen", address, status=1)
    assert f"Cannot listen on {address}" in done.stderr


def test_each_transmitter_of_a_scan_has_its_own_line_and_page(daemon, replay):
    export = Export(daemon, "--max-age", 600)
    burst = Transmitter(60e3, 45, power=0.2, on=((0, 0.08),))
    flags = [*ON_LINE, *TUNED, "--scan", "--window", "100ms", "--hop", "100ms"]
    replay(capture([*TWO, burst]), *flags)
    wait_until(lambda: len({row[0] for row in export.rows()}) == 2)  # the burst is older
    rows = export.rows()
    assert [int(row[1]) for row in rows] == [20, 45, 330]
    assert [int(row[4]) - CARRIER for row in rows] == pytest.approx([30e3, 60e3, -50e3], abs=500)
    assert [np.array(row[17:], float)[315] > 0 for row in rows] == [False, True, False]
    assert export.receiver()["bearing"] == pytest.approx(20, abs=0.3)
    for folder in "/433.87MHz", "/bridge/433870kHz":
        receiver = export.receiver(folder)
        assert (receiver["FREQUENCY"], round(receiver["bearing"])) == (433.87, 330)
        assert [row[4] for row in export.rows(folder)] == ["433870000"]
    assert not export.receiver("/433.9MHz")["counts"]
    assert export.get("/manyHz/doa.xml")[0] == 404

    replay(capture(TWO[:1]), *flags)
    wait_until(lambda: [row[1] for row in export.rows()] == ["330"])


def test_detections_are_refused(daemon, replay):
    export = Export(daemon)
    replay(heard(20)[:10], *ARRAY, "--detections")
    assert export.process.wait(PATIENCE) == 1
    assert "stream of detections" in export.said()


def test_several_bands_tune_a_unit_and_scan_its_latest_second(daemon):
    export = Export(daemon)
    with Heimdall(70) as unit:
        unit.transmitter = 433.9e6
        bands = ["--band", "433.85MHz:433.95MHz", "--band", "434MHz:434.05MHz"]
        vernier(
            "bridge", *unit.flags, "--circle", "5:0.2", *bands, "--count", 40_000, *daemon.server
        )
    assert daemon.streams()["bridge"]["window"] == 2_400_000
    assert wait_until(lambda: export.rows("/433.9MHz"))[0][1] == "70"
