"""Checks that the tests of the Python package share."""

import dataclasses
import socket
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from harness import PATIENCE


def assert_same(ours, theirs):
    """An estimate of the library's and one of the daemon's have the same values and types."""
    for name in {field.name for field in dataclasses.fields(ours)} - {"epoch", "matrix"}:
        a, b = getattr(ours, name), getattr(theirs, name)
        np.testing.assert_equal(a, b, name)
        assert (type(a), getattr(a, "dtype", 0)) == (type(b), getattr(b, "dtype", 0)), name


def assert_not_sent_to_an_old_daemon(package, words, **settings):
    welcome = package._schema.Response(welcome={"version": 1, "capabilities": ["sums", "series"]})

    def all_after_the_hello(connection):
        with connection, connection.makefile("rb") as reader:
            reader.read(reader.read(1)[0])
            connection.sendall(bytes([welcome.ByteSize()]) + welcome.SerializeToString())
            return reader.read()

    with socket.create_server(("127.0.0.1", 0)) as old, ThreadPoolExecutor() as pool:
        old.settimeout(PATIENCE)
        sent = pool.submit(lambda: all_after_the_hello(old.accept()[0]))
        with pytest.raises(package.VernierError, match=f"too old to take {words}"):
            package.Producer("roof", server=f"127.0.0.1:{old.getsockname()[1]}", **settings)
        assert sent.result() == b""
