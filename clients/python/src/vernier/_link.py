"""One connection to the daemon, and how to get it back."""

import logging
import os
import random
import socket
import ssl
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ._schema import Request, Response
from ._wording import worded

log = logging.getLogger("vernier")

DEFAULT_SERVER = "127.0.0.1:7470"
_ANSWER_SECONDS = 10.0
_KEEP_ALIVE = {"TCP_KEEPIDLE": 15, "TCP_KEEPINTVL": 5, "TCP_KEEPCNT": 3}


class VernierError(Exception):
    """The daemon or the library refused something. `code` says why, such as "CONFLICT"."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


def varint(value: int) -> bytes:
    value &= (1 << 64) - 1
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + varint(value >> 7)


def frame(**body: Any) -> bytes:
    message: bytes = Request(**body).SerializeToString()
    return varint(len(message)) + message


@dataclass(frozen=True)
class Daemon:
    """How to reach one. With no token or CA file, VERNIER_TOKEN and VERNIER_CA give them."""

    server: str
    token: str | None = field(repr=False)
    ca_file: str | None

    def connect(self) -> socket.socket:
        secure = self.server.startswith("tls://")
        host, _, port = self.server.removeprefix("tls://").rpartition(":")
        if not host or "/" in host or not port.isdigit():
            raise ValueError(f"{self.server!r} is not an address. Give [tls://]HOST:PORT.")
        if self.ca_file and not secure:
            raise ValueError(f"A CA file is given, but there is no TLS. Use tls://{self.server}.")
        try:
            plain = socket.create_connection((host.strip("[]"), int(port)), _ANSWER_SECONDS)
        except OSError as error:
            message = f"Cannot reach {self.server}: {error}. Start vernierd."
            raise ConnectionError(message) from error
        plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        plain.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for name, value in _KEEP_ALIVE.items():
            if hasattr(socket, name):
                plain.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
        if not secure:
            return plain
        with plain:
            return self._secured(plain, host.strip("[]"))

    def _secured(self, plain: socket.socket, host: str) -> socket.socket:
        ca_file = self.ca_file or os.environ.get("VERNIER_CA") or None
        try:
            context = ssl.create_default_context(cafile=ca_file)
        except OSError as error:
            raise ValueError(f"No certificate can be read from {ca_file!r}. Give PEM.") from error
        try:
            return context.wrap_socket(plain, server_hostname=host)
        except ssl.SSLCertVerificationError as error:
            raise VernierError(
                "UNAUTHORIZED",
                f"The certificate of {host} is not trusted: {error.verify_message}. Use a name "
                "that it lists, and set VERNIER_CA to the file of its issuer.",
            ) from error
        except ssl.SSLError as error:
            message = f"{host} does not speak TLS ({error.reason}). Check the port, or drop tls://."
            raise ConnectionError(message) from error


class Link:
    """A lost connection raises OSError, and a refusal VernierError."""

    def __init__(self, daemon: Daemon) -> None:
        self._socket = daemon.connect()
        self._reader = self._socket.makefile("rb")
        token = (daemon.token or os.environ.get("VERNIER_TOKEN") or "").strip()
        self.send(frame(hello={"version": 1, "token": token, "client": "vernier-python"}))
        welcome = self.receive().welcome
        self.max_message_bytes: int = welcome.max_message_bytes
        self.capabilities = set(welcome.capabilities)
        self._socket.settimeout(None)

    def send(self, data: bytes) -> None:
        try:
            self._socket.sendall(data)
        except OSError:
            while True:  # the daemon may have said why, and receive raises that
                self.receive()

    def receive(self) -> Any:
        return self.receive_with_bytes()[0]

    def receive_with_bytes(self) -> tuple[Any, bytes]:
        length = shift = 0
        while (byte := self._read(1)[0]) >= 128:
            length |= (byte & 127) << shift
            shift += 7
        data = self._read(length | byte << shift)
        response = Response.FromString(data)
        if response.HasField("error"):
            error = response.error
            if error.code == error.SHUTTING_DOWN:
                raise ConnectionError(error.message)
            raise VernierError(error.Code.Name(error.code), worded(error.message))
        return response, data

    def close(self) -> None:
        self._reader.close()
        self._socket.close()

    def _read(self, count: int) -> bytes:
        data = self._reader.read(count)
        if len(data) < count:
            raise ConnectionError("The daemon closed the connection.")
        return data


def reconnect(connect: Callable[[], None], cause: OSError, patience: float) -> None:
    """Tries `connect`, with growing pauses, for `patience` seconds."""
    log.warning("%s Reconnecting.", cause)
    deadline, pause = time.monotonic() + patience, 0.01
    while time.monotonic() < deadline:
        time.sleep(pause * random.uniform(0.5, 1))  # so that clients do not all return at once
        try:
            return connect()
        except OSError as error:
            cause, pause = error, min(2 * pause, 0.5)
    raise cause
