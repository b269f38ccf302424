"""Tokens and TLS, on every port and route."""

import hashlib
import json
import shutil
import signal
import subprocess

import pytest
import websocket
from certificates import make_certificate
from harness import ARRAY, BIN, MARKS, PATIENCE, Daemon, lines, scene, vernier
from outside import Client, opening, pb

ADMIN, ROOF, YARD, READER = (f"{name}-0123456789abcdef" for name in "ABCD")
TOKENS = f"""
[[tokens]]
name = "operator"
sha256 = "{hashlib.sha256(ADMIN.encode()).hexdigest()}"
admin = ["*"]

[[tokens]]
secret = "{ROOF}"
produce = ["roof*"]
subscribe = ["roof*"]

[[tokens]]
secret = "{READER}"
subscribe = ["*"]

[[tokens]]
secret = "{YARD}"
produce = ["yard"]
subscribe = ["yard"]
"""
TLS = '[tls]\ncertificate = "daemon.pem"\nkey = "daemon.key"\n'


@pytest.fixture
def guarded(tmp_path, three):
    """A daemon with tokens and TLS, whose stream roof-secret has an estimate."""
    certificate, _, context = make_certificate(tmp_path)
    (tmp_path / "vernier.toml").write_text(TLS + TOKENS)
    with Daemon("--config", tmp_path / "vernier.toml", "--log-level", "debug", web=True) as daemon:
        daemon.tls, daemon.ca = context, certificate
        daemon.server = ["--server", f"tls://127.0.0.1:{daemon.port}", "--ca", certificate]
        daemon.replay(three, *ARRAY, "--stream", "roof-secret", VERNIER_TOKEN=ROOF)
        yield daemon
        assert "0123456789abcdef" not in daemon.log()


def live(daemon, token, stream):
    """The answers to a hello and a subscribe, over WebSocket."""
    url = daemon.url.replace("https", "wss") + "/api/v1/live"
    link = websocket.create_connection(url, PATIENCE, sslopt={"context": daemon.tls})
    link.send(json.dumps({"hello": {"version": 1, "token": token}}))
    link.send(json.dumps({"subscribe": {"stream": stream}}))
    while message := link.recv():
        yield json.loads(message)


@pytest.mark.parametrize("token", ["", "wrong", ROOF[:-1], YARD])
def test_other_tokens_are_refused_alike_whether_or_not_the_stream_exists(guarded, token):
    def answers(name):
        requests = [
            {"open": opening(name, restart=True)},
            {"subscribe": pb.Subscribe(stream=name)},
            {"calibrate": pb.Calibrate(stream=name)},
            {"record": pb.Record(stream=name)},
            {"remove": pb.Remove(stream=name)},
        ]
        for request in requests:
            client = Client(guarded.port, guarded.tls, token=token)
            answer = client.ask(**request) if token == YARD else client.greeting
            assert answer.error.code == pb.Error.UNAUTHORIZED
            assert client.receive() is None
            yield answer.error.message
        stream = f"/api/v1/streams/{name}"
        for path in ("/metrics", stream, stream + "/estimate", stream + "/spectrum"):
            status, text, _ = guarded.get(path, guarded.tls, Authorization=f"Bearer {token}")
            assert status == (403 if token == YARD else 401)
            yield text
        *_, last = live(guarded, token, name)
        assert last["error"]["code"] == "UNAUTHORIZED"
        yield str(last)

    told = list(answers("roof-secret"))
    assert told == list(answers("roof-absent"))
    assert "roof" not in str(told)
    for path in ("/api/v1/streams", "/api/v1/ruler?aperture=9", "/api/v1/other"):
        status, text, _ = guarded.get(path, guarded.tls, Authorization=f"Bearer {token}")
        assert (status == 401, "roof" in text) == (token != YARD, False)


def test_a_token_sees_only_its_streams_among_all(guarded, three):
    reader = Client(guarded.port, guarded.tls, token=YARD).subscribe()
    guarded.replay(three, *ARRAY, "--stream", "roof-2", VERNIER_TOKEN=ROOF)
    guarded.replay(three, *ARRAY, "--stream", "yard", VERNIER_TOKEN=YARD)
    assert reader.receive().estimate.stream == "yard"
    for token, names in ((YARD, ["yard"]), (ADMIN, ["roof-2", "roof-secret", "yard"])):
        listed = vernier("streams", "--json", *guarded.server, VERNIER_TOKEN=token)
        assert [info["stream"] for info in lines(listed.stdout)] == names


def test_each_right_is_its_own(guarded, three, tmp_path):
    assert "produce" in guarded.replay(three, *ARRAY, status=1, VERNIER_TOKEN=READER).stderr
    remove = ["streams", "--remove", "roof-secret", *guarded.server]
    assert "admin" in vernier(*remove, status=1, VERNIER_TOKEN=ROOF).stderr
    answers = live(guarded, READER, "roof-secret")
    assert [next(iter(next(answers))) for _ in range(3)] == ["welcome", "subscribed", "estimate"]
    assert guarded.get("/metrics", guarded.tls, Authorization=f"bearer {READER}")[0] == 200
    assert guarded.get("/healthz", guarded.tls)[0] == guarded.get("/", guarded.tls)[0] == 200
    (tmp_path / "token").write_text(ADMIN + "\r\n")
    vernier(*remove, "--token-file", tmp_path / "token")


def test_clients_check_the_certificate_and_say_what_is_wrong(guarded, daemon, tmp_path):
    def complaint(server, *flags):
        return vernier("streams", "--server", server, *flags, status=1, VERNIER_TOKEN=ADMIN).stderr

    assert "not trusted" in complaint(f"tls://127.0.0.1:{guarded.port}")
    assert "mismatch" in complaint(f"tls://localhost:{guarded.port}", "--ca", guarded.ca)
    assert "speaks only TLS" in complaint(f"127.0.0.1:{guarded.port}")
    assert "does not speak TLS" in complaint(f"tls://127.0.0.1:{daemon.port}")
    guarded.url = guarded.url.replace("https", "http")
    assert guarded.get("/healthz")[0] == 400


def test_the_python_client_takes_tokens_and_tls(guarded, client, monkeypatch):
    server = guarded.server[1]
    with pytest.raises(client.VernierError, match="not trusted"):
        client.Producer("roof", MARKS, server=server, token=ROOF)
    monkeypatch.setenv("VERNIER_CA", str(guarded.ca))
    monkeypatch.setenv("VERNIER_TOKEN", ROOF)
    with client.Producer("roof", MARKS, server=server) as producer:
        producer.push(scene(snapshots=20000))
    assert next(client.watch("roof", server=server)).total == 20000
    with pytest.raises(client.VernierError, match="subscribe right"):
        next(client.watch("roof", server=server, token=YARD))


def test_a_reload_revokes_tokens_and_renews_the_certificate(guarded, tmp_path):
    kept, revoked = (
        Client(guarded.port, guarded.tls, token=t).subscribe("yard") for t in (ADMIN, YARD)
    )
    for broken in ("listen = 7", TLS):
        (tmp_path / "vernier.toml").write_text(broken)
        failures = guarded.log().count("not reloaded")
        guarded.process.send_signal(signal.SIGHUP)
        guarded.logged("not reloaded", failures + 1)
    assert Client(guarded.port, guarded.tls).greeting.error.code == pb.Error.UNAUTHORIZED

    *renewed, context = make_certificate(tmp_path, "renewed")
    for file in renewed:
        shutil.copy(file, file.with_stem("daemon"))
    (tmp_path / "vernier.toml").write_text(TLS + TOKENS.replace(YARD, YARD + "-new"))
    guarded.process.send_signal(signal.SIGHUP)
    assert revoked.receive().error.code == pb.Error.UNAUTHORIZED
    assert kept.open("yard").HasField("opened")
    assert Client(guarded.port, context, token=YARD + "-new").greeting.HasField("welcome")


@pytest.mark.parametrize("flag", ["--listen", "--http"])
def test_an_address_beyond_loopback_needs_tokens_or_consent(flag, tmp_path):
    def check(*flags):
        command = [BIN / "vernierd", "--check", flag, "0.0.0.0:0", *flags]
        return subprocess.run(command, capture_output=True, text=True)

    (tmp_path / "vernier.toml").write_text(TOKENS)
    assert (check().returncode, "--insecure" in check().stderr) == (2, True)
    assert check("--insecure").returncode == 0
    assert check("--config", tmp_path / "vernier.toml").returncode == 0
