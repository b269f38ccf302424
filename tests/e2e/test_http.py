"""The routes, the metrics and the log."""

import json
import os
import socket
import subprocess
import urllib.request
from pathlib import Path

import numpy as np
import pytest
import websocket
from harness import ARRAY, MARKS, PATIENCE, ROOT, Daemon, free_port, vernier, wait_until
from outside import Client


@pytest.fixture
def web(three):
    with Daemon("--hosts", "arrays.test", web=True) as daemon:
        daemon.replay(three, *ARRAY)
        yield daemon


def test_the_routes_give_what_the_commands_do(web):
    assert json.loads(web.get("/api/v1/streams/three/estimate")[1]) == web.latest("three")
    (info,) = json.loads(web.get("/api/v1/streams")[1])["streams"]
    assert (info["stream"], info["total"], info["marks"], info["ended"]) == (
        "three",
        2000,
        MARKS,
        True,
    )
    ruler = vernier("ruler", "--aperture", 100, "--sensors", 8, "--json").stdout
    assert json.loads(web.get("/api/v1/ruler?aperture=100&sensors=8")[1]) == json.loads(ruler)


def test_levels_are_each_channels_power(web, three):
    levels = json.loads(web.get("/api/v1/streams/three/estimate?levels=1")[1])["levels"]
    assert levels == pytest.approx(np.mean(abs(np.load(three)) ** 2, axis=0), rel=1e-5)


def test_a_recent_estimate_is_given_by_its_number(web, three):
    web.replay(three, *ARRAY, "--hop", 500)
    second = json.loads(web.get("/api/v1/streams/three/estimate?sequence=2")[1])
    assert (second["sequence"], second["total"]) == (2, 1000)
    zoomed = json.loads(web.get("/api/v1/streams/three/spectrum?sequence=2")[1])
    assert (zoomed["epoch"], zoomed["sequence"]) == (second["epoch"], 2)


@pytest.mark.parametrize("dtype", [np.complex64, np.float32])
@pytest.mark.parametrize("resolution", [1000, 50])
def test_a_scans_spectrum_has_a_tones_power_at_its_frequency(web, dtype, resolution):
    rng = np.random.default_rng(1)
    tone = 2 * np.exp(2j * np.pi * 0.1234 * np.arange(2**19))[:, None]
    noisy = tone + 0.1 * rng.standard_normal((len(tone), 3, 2)) @ [1, 1j]
    samples = (noisy if dtype is np.complex64 else noisy.real).astype(dtype)
    array = ["--marks", "0,1,3", "--spacing", 0.5, "--sample-rate", 1e6, "--carrier", 1e8]
    scan = ["--scan", "--resolution", resolution, "--stream", "air"]
    kind = "cf32" if dtype is np.complex64 else "rf32"
    web.replay("-", "--format", kind, *array, *scan, stdin=samples.tobytes())
    assert "scan_spectrum" not in json.loads(web.get("/api/v1/streams/air/estimate")[1])
    answer = web.get("/api/v1/streams/air/estimate?scan_spectrum=1")[1]
    low, step, power = json.loads(answer)["scan_spectrum"].values()
    assert len(power) <= 2048
    assert sum(power) == pytest.approx(np.mean(abs(samples) ** 2), rel=0.01)
    assert low + step * np.argmax(power) == pytest.approx(1e8 + 123400, abs=step / 2)


def test_a_zoomed_spectrum_has_the_source_in_its_bin(web):
    zoomed = json.loads(web.get("/api/v1/streams/three/spectrum?low=0.3&high=0.4&bins=200")[1])
    peak = zoomed["low"] + zoomed["step"] * np.argmax(zoomed["power"])
    assert (len(zoomed["power"]), peak) == (
        200,
        pytest.approx(np.sin(np.radians(42)) / 2, abs=5e-4),
    )


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("/api/v1/streams/absent/estimate", 404, "no stream"),
        ("/api/v1/streams/three/estimate?sequence=9", 404, "not kept"),
        ("/api/v1/streams/three/estimate?spectrum=-1", 400, "whole number"),
        ("/api/v1/streams/three/estimate?spectrum=4194305", 400, "LIMIT"),
        ("/api/v1/streams/three/spectrum?low=0.4&high=nan", 400, "a number"),
        ("/api/v1/ruler?aperture=9&kind=%3Cb%3E", 400, "no kind"),
        ("/../../etc/passwd", 404, "no such page"),
    ],
)
def test_bad_requests_are_explained(web, path, status, words):
    answer, text, headers = web.get(path)
    assert (answer, words in text, headers["Content-Type"]) == (status, True, "application/json")


def test_other_sites_are_kept_out(web):
    for path in ("/", "/metrics", "/api/v1/streams"):
        assert web.get(path, Host="arrays.test:80", Origin="http://arrays.test:80")[0] == 200
        assert web.get(path, Host="rebound.test")[0] == 403
        for origin in ("http://other.test", "null", "http://127.0.0.1:1"):
            assert web.get(path, Origin=origin)[0] == 403
    for header in ({"origin": "http://other.test"}, {"host": "rebound.test"}):
        with pytest.raises(websocket.WebSocketBadStatusException, match="403"):
            websocket.create_connection(web.url.replace("http", "ws") + "/api/v1/live", **header)
    assert web.get("/api/v1/streams", method="POST")[0] == 405
    assert "default-src 'none'" in web.get("/", method="HEAD")[2]["Content-Security-Policy"]


def test_a_web_socket_only_reads(web):
    link = websocket.create_connection(web.url.replace("http", "ws") + "/api/v1/live", PATIENCE)
    link.send('{"hello": {"version": 1}}')
    link.send('{"subscribe": {"stream": "three"}}')
    assert [json.loads(link.recv()) for _ in range(3)][2]["estimate"] == web.latest("three")
    link.send('{"remove": {"stream": "three"}}')
    assert json.loads(link.recv())["error"]["code"] == "BAD_REQUEST"


def test_a_json_log_holds_any_text():
    with Daemon("--log-json", "--log-level", "debug") as daemon:
        Client(daemon.port, client='"\n\\é').close()
        daemon.logged(": closed")
        entries = [json.loads(line) for line in daemon.log().splitlines()]
    assert {tuple(entry) for entry in entries} == {("time", "level", "message")}
    assert any(r"\x22\x0a\x5c\xc3\xa9" in entry["message"] for entry in entries)


def test_systemd_is_told_of_readiness(tmp_path, monkeypatch):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0vernier-test-{os.getpid()}")
        systemd.settimeout(PATIENCE)
        monkeypatch.setenv("NOTIFY_SOCKET", f"@vernier-test-{os.getpid()}")
        with Daemon():
            assert [systemd.recv(100) for _ in range(2)] == [b"READY=1", b"WATCHDOG=1"]


def test_promtool_accepts_the_metrics_and_the_rules(web):
    metrics = web.get("/metrics")[1]
    subprocess.run(["promtool", "check", "metrics"], input=metrics, text=True, check=True)
    rules = ROOT / "deploy" / "prometheus" / "vernier-alerts.yml"
    subprocess.run(["promtool", "check", "rules", "--lint-fatal", rules], check=True)
    subprocess.run(["promtool", "test", "rules", ROOT / "tests/e2e/alerts.yml"], check=True)
    names = {
        word
        for word in rules.read_text().replace("(", " ").replace("[", " ").replace("{", " ").split()
    }
    for name in {name.rstrip(")") for name in names if name.startswith("vernier_")}:
        assert f"# TYPE {name} " in metrics


def test_prometheus_scrapes_the_daemon(web, tmp_path):
    job = {
        "job_name": "vernier",
        "static_configs": [{"targets": [web.url.removeprefix("http://")]}],
    }
    config = {"global": {"scrape_interval": "200ms"}, "scrape_configs": [job]}
    (tmp_path / "prometheus.yml").write_text(json.dumps(config))
    address = f"127.0.0.1:{free_port()}"
    flags = [f"--config.file={tmp_path}/prometheus.yml", f"--storage.tsdb.path={tmp_path}/data"]
    web.start(
        ["prometheus", *flags, f"--web.listen-address={address}", "--log.level=error"], "scrape"
    )

    def scraped():
        query = f"http://{address}/api/v1/query?query=vernier_stream_sources"
        try:
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(query) as reply:
                return json.load(reply)["data"]["result"]
        except OSError:
            return None

    (series,) = wait_until(scraped)
    assert (series["metric"]["stream"], series["value"][1]) == ("three", "3")


def test_a_huge_ruler_holds_up_no_other_and_stops_when_its_caller_leaves():
    def processor_ticks():
        fields = Path(f"/proc/{daemon.process.pid}/stat").read_text().split()
        return int(fields[13]) + int(fields[14])

    with Daemon(web=True) as daemon:
        address = ("127.0.0.1", int(daemon.url.rpartition(":")[2]))
        with socket.create_connection(address) as caller:
            path = "/api/v1/ruler?aperture=4194304&sensors=2048"
            caller.sendall(f"GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
            wait_until(lambda: processor_ticks() > 20)
            for query in ("aperture=100&sensors=8", "aperture=131072&sensors=12"):
                assert daemon.get(f"/api/v1/ruler?{query}")[0] == 200
            caller.shutdown(socket.SHUT_WR)
            assert b"The caller left" in caller.makefile("rb").read()
