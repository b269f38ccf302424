"""A client made of a socket and the code that protoc generates from vernier.proto."""

import contextlib
import importlib
import socket
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor

from harness import MARKS, PATIENCE, ROOT

with tempfile.TemporaryDirectory() as folder:
    schema = ["-I", ROOT / "proto", "vernier.proto"]
    subprocess.run(["protoc", f"--python_out={folder}", *schema], check=True)
    sys.path.insert(0, folder)
    pb = importlib.import_module("vernier_pb2")


def varint(value):
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + varint(value >> 7)


def frame(**body):
    message = pb.Request(**body).SerializeToString()
    return varint(len(message)) + message


def opening(stream, marks=MARKS, aperture=0, **settings):
    array = pb.Array(marks=marks, aperture=aperture, spacing=0.5)
    return pb.Open(stream=stream, array=array, **{"format": pb.CF32, **settings})


@contextlib.contextmanager
def old_daemon():
    """The flags to reach one that lists no capabilities, and must be sent nothing but a Hello."""

    def welcome():
        connection = listener.accept()[0]
        connection.settimeout(PATIENCE)
        with connection, connection.makefile("rb") as reader:
            assert pb.Request.FromString(reader.read(reader.read(1)[0])).HasField("hello")
            answer = pb.Response(welcome={"version": 1, "max_message_bytes": 1 << 20})
            connection.sendall(varint(answer.ByteSize()) + answer.SerializeToString())
            return reader.read()

    with socket.create_server(("127.0.0.1", 0)) as listener, ThreadPoolExecutor() as pool:
        listener.settimeout(PATIENCE)
        sent = pool.submit(welcome)
        yield ["--server", f"127.0.0.1:{listener.getsockname()[1]}"]
        assert sent.result() == b""


class Client:
    def __init__(self, port, tls=None, greet=True, **hello):
        self.socket = socket.create_connection(("127.0.0.1", port), PATIENCE)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_hostname="127.0.0.1")
        self.reader = self.socket.makefile("rb")
        self.greeting = greet and self.ask(hello=pb.Hello(version=1, **hello))

    def send(self, **body):
        self.socket.sendall(frame(**body))

    def receive(self):
        """The next response, or None once the daemon has closed the connection."""
        length = shift = 0
        while byte := self.reader.read(1):
            length |= (byte[0] & 127) << shift
            shift += 7
            if byte[0] < 128:
                return pb.Response.FromString(self.reader.read(length))
        return None

    def ask(self, **body):
        self.send(**body)
        return self.receive()

    def open(self, stream, marks=MARKS, aperture=0, **settings):
        return self.ask(open=opening(stream, marks, aperture, **settings))

    def subscribe(self, stream="", **view):
        assert self.ask(subscribe=pb.Subscribe(stream=stream, **view)).HasField("subscribed")
        return self

    def push(self, samples, **fields):
        self.send(batch=pb.Batch(samples=samples.tobytes(), **fields))

    def flush(self, end=False):
        return self.ask(flush=pb.Flush(end=end)).ack.next

    def close(self):
        self.reader.close()
        self.socket.close()
