"""Servers that behave as a KrakenSDR's two firmwares do, on loopback ports of their own."""

import contextlib
import json
import socket
import struct
import threading
import time

import numpy as np
import writers

LIGHT = 299_792_458
RADIUS = 0.2
GAINS = [0, 9, 14, 27, 37, 77, 87, 125, 144, 157, 166, 197, 207, 229, 254, 280, 297, 328, 338]
GAINS += [364, 372, 386, 402, 421, 434, 439, 445, 480, 496]

# In the Kraken's frame x is forward and y is to the left. A circle's numbers rise clockwise.
TURNS = 2 * np.pi * np.arange(5) / 5
CIRCLE = RADIUS * np.stack([np.cos(TURNS), -np.sin(TURNS)], axis=1)
LINE = np.array([[0, -0.3 * k] for k in range(5)])


def adjacent_listeners():
    while True:
        data = socket.create_server(("127.0.0.1", 0))
        with contextlib.suppress(OSError, OverflowError):
            return data, socket.create_server(("127.0.0.1", data.getsockname()[1] + 1))
        data.close()


class Unit:
    """Hears one transmitter at `clockwise` degrees from forward. A port takes one client."""

    def __init__(self, clockwise=100, places=CIRCLE, carrier=700_000_000, gain=0, level=0.1):
        self.clockwise, self.places, self.level = clockwise, places, level
        self.carrier, self.gain = carrier, gain
        self.transmitter = None  # in Hz; None is noise across the capture
        self.obeys = {"carrier", "gain"}
        self.commands = []
        self.backlog = []  # of what has been captured, but not yet sent
        self.lock = threading.RLock()
        self.rng = np.random.default_rng(1)
        self.clients = set()
        self.listeners = adjacent_listeners()
        self.port = self.listeners[0].getsockname()[1]
        self.flags = [self.FLAG, f"127.0.0.1:{self.port}"]
        for each in zip(self.listeners, (self.serve_data, self.serve_control)):
            threading.Thread(target=self.accept, args=each, daemon=True).start()

    def accept(self, listener, serve):
        with contextlib.suppress(OSError):
            while client := listener.accept()[0]:
                self.clients.add(client)
                with client, contextlib.suppress(OSError):
                    serve(client)

    def hear(self, clockwise=None, carrier=None):
        def normal(*shape):
            return self.rng.standard_normal((*shape, 2)) @ [1, 1j] / np.sqrt(2)

        theta = np.radians(360 - (self.clockwise if clockwise is None else clockwise))
        hertz = self.transmitter or carrier or self.carrier
        steering = np.exp(2j * np.pi * self.places @ [np.cos(theta), np.sin(theta)] * hertz / LIGHT)
        signal = normal(self.SNAPSHOTS)
        if self.transmitter:
            signal = np.exp(2j * np.pi * (hertz - self.carrier) / 2.4e6 * np.arange(self.SNAPSHOTS))
        spike = 0.2 * np.exp(2j * np.arange(5))
        return self.level * np.outer(signal, steering) + 0.03 * normal(self.SNAPSHOTS, 5) + spike

    def junk(self):
        """What uncalibrated channels would pass for."""
        return self.hear(self.clockwise + 120)

    def next(self):
        time.sleep(0.005)
        with self.lock:
            return self.backlog.pop(0) if self.backlog else self.pack(self.hear())

    def change(self, what, value):
        with self.lock:
            if what in self.obeys:
                self.backlog += self.before_change(value if what == "carrier" else self.carrier)
                setattr(self, what, value)
                self.backlog += self.calibration()

    def hang_up(self):
        for client in list(self.clients):
            with contextlib.suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)

    def restart(self):
        with self.lock:
            self.hang_up()
            self.carrier, self.gain, self.backlog = 700_000_000, 0, []

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        self.clients |= set(self.listeners)
        self.hang_up()
        for listener in self.listeners:
            listener.close()


class Heimdall(Unit):
    FLAG, SNAPSHOTS = "--heimdall", 2048
    index = 0
    synced = 1
    answers = (b"INIT", b"FREQ", b"GAIN")

    def pack(self, samples, synced=1, **fields):
        self.index += 1
        now = time.time_ns() // 10**6 - writers.EPOCH_MS
        fields |= {"synced": synced & self.synced, "carrier": self.carrier, "ms": now}
        frame = bytearray(writers.kraken_frame(samples, self.index, **fields))
        struct.pack_into("<6I", frame, 104, int(np.any(abs(samples) > 1)), *[self.gain] * 5)
        return frame

    def before_change(self, carrier):
        return [self.pack(self.hear()) for _ in range(2)]

    def calibration(self):
        dummies = [self.pack(np.zeros((0, 5)), frame_type=1) for _ in range(5)]
        return [*dummies, self.pack(self.junk(), frame_type=3), self.pack(self.junk(), synced=0)]

    def serve_data(self, client):
        expected = b"streaming"
        while client.recv(1024) == expected:
            client.sendall(self.next())
            expected = b"IQDownload"

    def serve_control(self, client):
        while request := client.recv(128):
            self.commands.append(request)
            if request[:4] == b"EXIT":
                return
            if request[:4] == b"FREQ":
                self.change("carrier", *struct.unpack_from("<Q", request, 4))
            if request[:4] == b"GAIN":
                gains = struct.unpack_from("<5I", request, 4)
                if set(gains) <= set(GAINS):
                    self.change("gain", min(gains))
            if request[:4] in self.answers:
                client.sendall(b"FNSD".ljust(128, b"\0"))


class Suite(Unit):
    FLAG, SNAPSHOTS = "--suite", 2048
    answers = True

    def pack(self, samples, state=4, noise=0, retuning=0, spread=0):
        header = b"MCHQ" + struct.pack(">7I", 5, len(samples), state, noise, 0, 0, retuning)
        for k in range(5):
            header += struct.pack("<2f", self.carrier + k * spread, self.gain / 10)
        parts = np.stack([samples.T.real, samples.T.imag], axis=2)
        return header + np.clip(np.round(127 * parts + 128), 0, 255).astype("u1").tobytes()

    def before_change(self, carrier):
        """The tuners move before the header does."""
        return [self.pack(self.hear(self.clockwise + 120, carrier)) for _ in range(8)]

    def calibration(self):
        """The header has the new frequency before it has the new state."""
        states = [{}] * 2 + [{"state": 5}] * 3 + [{"state": 1, "noise": 1}] * 3
        return [self.pack(self.junk(), **each) for each in states]

    def serve_data(self, client):
        while True:
            client.sendall(self.next())

    def serve_control(self, client):
        for line in client.makefile("rb"):
            self.commands.append(request := json.loads(line))
            answer = {"status": "success"}
            if request["command"] == "set_gain":
                self.change("gain", int(np.float32(request["gain"]) * 10))
            elif 24e6 <= request["frequency"] <= 1766e6:
                self.change("carrier", request["frequency"])
            else:
                answer = {"status": "error", "message": "Frequency out of range"}
            for each in [{"settings": {"center_freq": self.carrier}}, *[answer] * self.answers]:
                client.sendall(json.dumps(each).encode() + b"\n")
