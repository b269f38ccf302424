"""Trials of dependability. The tests run them small, and soak.py at full size."""

import contextlib
import random
import re
import resource
import selectors
import socket
import struct
import subprocess
import threading
import time
from pathlib import Path

import numpy as np
from harness import (
    ARRAY,
    PATIENCE,
    Daemon,
    Proxy,
    command,
    estimates,
    free_port,
    scene,
    wait_until,
)
from outside import Client, frame, opening, pb, varint


def allow_many_sockets():
    most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))


def numbers_of(estimate):
    """All but what tells one run from another."""
    return {k: v for k, v in estimate.items() if k not in ("stream", "epoch", "time", "time_ns")}


def replay_through_faults(folder, faults, *flags, seed=1):
    """One replay, with so many kills and as many cuts. Gives what a watcher saw, and the offline
    estimates. Each fault waits for the producer to be back, and then for a random moment."""
    rng = random.Random(seed)
    events = rng.sample(["kill", "cut"] * faults, 2 * faults)
    samples = scene(snapshots=20_000 * len(events) + 123, seed=seed)
    flags = ["-", *ARRAY, "--format", "cf32", *flags]
    state = ["--state", folder, "--checkpoint-ms", 70]
    with Daemon(*state, port=free_port()) as daemon, Proxy(daemon.port) as proxy:
        finish = daemon.watch("--until-end")
        replay = command("replay", *flags, "--server", proxy.address, "--stream", "roof", "--quiet")
        with subprocess.Popen(replay, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL) as producer:
            daemon.children.append(producer)
            pieces = iter(np.array_split(samples, 200 * len(events)))

            def feed(count):
                for _, piece in zip(range(count), pieces, strict=False):
                    producer.stdin.write(piece.tobytes())
                    time.sleep(0.001)

            for connections, event in enumerate(events, 1):
                feed(100)
                daemon.logged("stream roof at", connections)
                feeder = threading.Thread(target=feed, args=(100,))
                feeder.start()
                time.sleep(rng.uniform(0, 0.1))
                if event == "cut":
                    proxy.cut()
                else:
                    daemon.kill()
                    daemon.launch()
                feeder.join()
        assert producer.returncode == 0
        seen = finish()
    return seen, estimates(*flags, stdin=samples.tobytes())


def written_over_new_sums(folder, hops):
    """32 sensors with a window of 4,096 hops, saved after each hop as a slow stream would be. Gives
    the bytes that the daemon writes for so many hops, over those of their sums."""

    def written():
        return int(
            re.search(r"wchar: (\d+)", Path(f"/proc/{daemon.process.pid}/io").read_text())[1]
        )

    marks = [0, *sorted(random.Random(1).sample(range(1, 400), 31))]
    settings = {
        "window": pb.Window(snapshots=4096 * 64, hop=64),
        "estimator": pb.Estimator(sources=3),
    }
    with Daemon("--state", folder, "--checkpoint-ms", 10**6) as daemon:
        producer = Client(daemon.port)
        producer.open("wide", marks, **settings)
        for seed in range(min(hops, 4096) // 16):
            producer.push(scene(snapshots=16 * 64, marks=marks, seed=seed))
        producer.flush()
        before = written()
        for seed in range(hops):
            producer.push(scene(snapshots=64, marks=marks, seed=10**4 + seed))
            producer.flush()
        return (written() - before) / (hops * 16 * 32 * 33 / 2)


def malformed_messages(rng):
    """Each is a connection's whole input, and ends in one malformed, cut or misplaced message."""
    hello = frame(hello=pb.Hello(version=1))
    samples = scene(snapshots=8).tobytes()
    requests = [
        {"hello": pb.Hello(version=1)},
        {"open": opening("victim", window=pb.Window(snapshots=64, hop=16), restart=True)},
        {"batch": pb.Batch(first=3, samples=samples, want_ack=True)},
        {"flush": pb.Flush(end=True)},
        {"subscribe": pb.Subscribe(stream="victim", toeplitz=4, spectrum=9, lags=True)},
        {"calibrate": pb.Calibrate(stream="victim", marks=[1, 2])},
        {"record": pb.Record(stream="victim")},
        {"remove": pb.Remove(stream="victim")},
        {"sync": pb.Sync()},
    ]
    frames = [frame(**request) for request in requests]
    while True:
        message = bytearray(rng.choice(frames))
        before = rng.choice([hello, hello + frames[1]])
        kind = rng.randrange(5)
        if kind == 0:
            for _ in range(rng.randint(1, 4)):
                message[rng.randrange(len(message))] ^= rng.randrange(1, 256)
        elif kind == 1:
            message = message[: rng.randrange(1, len(message))]
        elif kind == 2:
            noise = rng.randbytes(rng.randrange(1, 200))
            message = rng.choice([b"", varint(len(noise))]) + noise
        elif kind == 3:
            before, message = rng.choice([(b"", frames[2]), (hello, frames[2]), (hello, hello)])
        else:
            message = frame(batch=pb.Batch(samples=rng.choice([samples[:-1], b"\xff" * 80])))
        yield before + message


def flood_beside_healthy_stream(count):
    """Gives the healthy stream's last estimate, and the offline one."""
    samples = scene(snapshots=count + 1000)
    with Daemon("--log-level", "info") as daemon:
        healthy = Client(daemon.port)
        healthy.open("healthy", window=pb.Window(hop=1000))
        for sent, data in zip(range(count), malformed_messages(random.Random(1)), strict=False):
            with socket.create_connection(("127.0.0.1", daemon.port), PATIENCE) as link:
                link.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
                link.sendall(data)
                link.shutdown(socket.SHUT_WR)
                while link.recv(65536):
                    pass
            healthy.push(samples[sent : sent + 1])
        healthy.push(samples[count:])
        assert healthy.flush() == len(samples)
        live = daemon.latest("healthy")
        daemon.stop()
    offline = estimates("-", *ARRAY, "--format", "cf32", "--hop", 1000, stdin=samples.tobytes())
    return live, offline[-1]


def crowd(folder, streams, stalled, seconds):
    """Each stream gets a batch and gives an estimate each second. There are as many subscribers:
    the stalled ones follow every stream. Gives the memory in MiB each second, and the missing
    snapshots and estimates of the subscribers that read."""
    allow_many_sockets()
    window = np.split(scene([20], 800, marks=[0, 1, 4, 6]), 4)
    batches = [frame(batch=pb.Batch(samples=part.tobytes())) for part in window]
    with Daemon("--state", folder) as daemon, selectors.DefaultSelector() as readable:
        deaf = [Client(daemon.port).subscribe() for _ in range(stalled)]
        readers = [Client(daemon.port).subscribe(f"s{i}") for i in range(streams - stalled)]
        producers = [Client(daemon.port) for _ in range(streams)]
        for i, producer in enumerate(producers):
            producer.open(f"s{i}", [0, 1, 4, 6], window=pb.Window(snapshots=800, hop=200))
        for reader in readers:
            reader.unparsed, reader.sequences = b"", set()
            readable.register(reader.socket, selectors.EVENT_READ, reader)

        def read(timeout):
            for key, _ in readable.select(timeout):
                reader = key.data
                data = reader.unparsed + reader.socket.recv(1 << 20)
                # An estimate's length takes two bytes.
                while len(data) > 1 and len(data) >= (end := 2 + (data[0] & 127) + (data[1] << 7)):
                    reader.sequences.add(pb.Response.FromString(data[2:end]).estimate.sequence)
                    data = data[end:]
                reader.unparsed = data

        memory, start = [], time.monotonic()
        for second in range(seconds):
            for i, producer in enumerate(producers):
                producer.socket.sendall(batches[second % 4])
                while i % 20 == 0 and (wait := start + second + i / streams - time.monotonic()) > 0:
                    read(wait)
            read(0)
            memory.append(daemon.memory_mib())
        lost = sum(200 * seconds - producer.flush() for producer in producers)
        wait_until(lambda: read(0) or all(seconds in reader.sequences for reader in readers))
        assert len(deaf) == stalled
        return memory, lost, sum(seconds - len(reader.sequences) for reader in readers)


@contextlib.contextmanager
def bystanders(daemon, stalled, silent):
    allow_many_sockets()
    clients = [Client(daemon.port).subscribe() for _ in range(stalled)]
    clients += [Client(daemon.port, greet=i % 2 == 0) for i in range(silent)]
    yield
    for client in clients:
        client.close()


def past_limits(daemon):
    """Yields the name of each limit and a call that passes it, which returns the daemon's answer.
    The daemon allows 3 streams and 20 connections."""

    def client():
        return Client(daemon.port)

    def too_long():
        sender = client()
        sender.socket.sendall(varint((16 << 20) + 1))
        return sender.receive()

    def subscribe(**view):
        return client().ask(subscribe=pb.Subscribe(**view))

    def until_refused(ask):
        held = []
        while True:
            held.append(client())
            answer = held[-1].greeting
            if answer.HasField("error") or (answer := ask(held[-1], len(held))).HasField("error"):
                return answer

    long_window = pb.Window(snapshots=4096, hop=1)
    yield "sensors", lambda: client().open("a", range(2049))
    yield "aperture", lambda: client().open("a", aperture=2**22 + 1)
    yield "sources", lambda: client().open("a", range(200), estimator=pb.Estimator(sources=129))
    yield "hops", lambda: client().open("a", window=pb.Window(snapshots=4097, hop=1))
    yield "request", too_long
    yield "toeplitz", lambda: subscribe(toeplitz=2**22 + 1)
    yield "spectrum", lambda: subscribe(spectrum=2**22 + 1)
    yield "memory, by sensors", lambda: client().open("a", range(2048))
    yield "memory, by window", lambda: client().open("a", range(256), window=long_window)
    huge_view = pb.Subscribe(spectrum=2**22)
    yield "memory, by views", lambda: until_refused(lambda c, _: c.ask(subscribe=huge_view))
    yield "streams", lambda: until_refused(lambda c, n: c.open(f"s{n}"))
    yield "connections", lambda: until_refused(lambda c, _: c.greeting)


def capped_daemon():
    limits = {resource.RLIMIT_AS: 1 << 30}
    return Daemon("--max-streams", 3, "--max-connections", 20, limits=limits)
