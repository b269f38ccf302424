"""vernier bridge, against real GNU Radio and a server that speaks Heimdall's protocol."""

import socket
import subprocess
import sys
import threading

import numpy as np
import pmt
import pytest
import writers
from gnuradio import blocks, gr, zeromq
from harness import PATIENCE, ROOT, angles_of, codes_of, scene, vernier

FOUR = [0, 1, 4, 6]
ARRAY = ["--marks", "0,1,4,6", "--spacing", 0.5]


def test_the_example_flowgraph_feeds_the_daemon(daemon):
    example = [sys.executable, ROOT / "clients/gnuradio/example.py", "tcp://127.0.0.1:*"]
    with subprocess.Popen(example, stdout=subprocess.PIPE, text=True) as graph:
        try:
            endpoint = graph.stdout.readline().strip()
            vernier("bridge", "--zmq", endpoint, *ARRAY, *daemon.server, "--count", 20000)
        finally:
            graph.kill()
    estimate = daemon.latest("bridge")
    assert estimate["total"] == 20000
    assert angles_of(estimate) == pytest.approx([20], abs=0.05)


def tag(offset, key, value):
    return gr.python_to_tag(
        {"offset": offset, "key": pmt.intern(key), "value": value, "srcid": pmt.PMT_F}
    )


@pytest.mark.parametrize("pass_tags", [True, False])
def test_a_push_sink_loses_nothing_and_a_tagged_retune_restarts(daemon, pass_tags):
    others = pmt.to_pmt({"a": (1, 2.5, 3j), "b": [True, None], "c": np.arange(3, dtype="f4")})
    tags = [tag(0, "rx_freq", pmt.from_double(4e8)), tag(5, "note", others)]
    tags.append(tag(1500, "rx_freq", pmt.from_double(2e8)))
    graph = gr.top_block()
    sink = zeromq.push_sink(gr.sizeof_gr_complex, 4, "tcp://127.0.0.1:*", 100, pass_tags)
    graph.connect(
        blocks.vector_source_c(scene([20], marks=FOUR).ravel().tolist(), False, 4, tags), sink
    )
    graph.start()
    vernier(
        "bridge", "--zmq", sink.last_endpoint(), "--pull", *ARRAY, *daemon.server, "--count", 2000
    )
    graph.stop()
    graph.wait()
    estimate = daemon.latest("bridge")
    assert estimate["total"] == (500 if pass_tags else 2000)
    # At half the carrier, the same phases mean twice the sine.
    assert angles_of(estimate) == pytest.approx([43.16 if pass_tags else 20], abs=0.3)


def test_heimdall_frames_are_filtered_across_a_reconnect_and_a_retune(daemon):
    def frame(index, angle, **fields):
        return writers.kraken_frame(scene([angle], 1000, marks=FOUR, seed=index), index, **fields)

    retuned = {"carrier": writers.CARRIER * 1.0001}
    sessions = [
        [frame(0, -50, frame_type=3), frame(1, -10), frame(2, -10)[:3000]],
        [frame(3, 20, **retuned), frame(4, -50, synced=0, **retuned), frame(5, 20, **retuned)],
    ]
    commands = []

    def serve():
        for frames in sessions:
            with listener.accept()[0] as client:
                for each in frames:
                    commands.append(client.recv(100))
                    client.sendall(each)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = threading.Thread(target=serve, daemon=True)
        server.start()
        positions = ",".join(str(mark * writers.PITCH) for mark in FOUR)
        source = ["--heimdall", f"127.0.0.1:{listener.getsockname()[1]}", "--positions", positions]
        done = vernier("bridge", *source, *daemon.server, "--count", 3000)
        server.join(PATIENCE)
    assert commands == [b"streaming", b"IQDownload", b"IQDownload"] * 2
    assert "retuned" in done.stderr
    estimate = daemon.latest("bridge")
    assert (estimate["total"], codes_of(estimate)) == (2000, ["gap"])
    assert angles_of(estimate) == pytest.approx([20], abs=0.1)
