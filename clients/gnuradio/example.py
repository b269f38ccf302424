"""A GNU Radio flowgraph that feeds `vernier bridge`: four antennas hear a transmitter at 20°.

For a real array, connect your receivers to `snapshots` in place of the simulated channels.
Usage: example.py [ENDPOINT]
"""

import cmath
import math
import signal
import sys
from typing import Any

from gnuradio import analog, blocks, gr, zeromq

MARKS = [0, 1, 4, 6]
SAMPLE_RATE = 100_000


def build(sink: Any) -> Any:
    """The flowgraph, which ends in `sink`. Each of its items is one snapshot."""
    graph = gr.top_block()
    snapshots = blocks.streams_to_vector(gr.sizeof_gr_complex, len(MARKS))
    transmitter = blocks.throttle(gr.sizeof_gr_complex, SAMPLE_RATE)
    graph.connect(analog.noise_source_c(analog.GR_GAUSSIAN, 1, 1), transmitter)
    for channel, mark in enumerate(MARKS):
        phase = math.pi * mark * math.sin(math.radians(20))
        antenna = blocks.add_cc()
        graph.connect(transmitter, blocks.multiply_const_cc(cmath.exp(1j * phase)), (antenna, 0))
        graph.connect(analog.noise_source_c(analog.GR_GAUSSIAN, 0.3, 2 + channel), (antenna, 1))
        graph.connect(antenna, (snapshots, channel))
    graph.connect(snapshots, sink)
    return graph


def main() -> None:
    endpoint = sys.argv[1] if len(sys.argv) > 1 else "tcp://127.0.0.1:5555"
    # With tags passed, the bridge sees lost samples and retunes.
    sink = zeromq.pub_sink(gr.sizeof_gr_complex, len(MARKS), endpoint, 100, True)
    graph = build(sink)
    graph.start()
    print(sink.last_endpoint(), flush=True)
    signal.pause()


if __name__ == "__main__":
    main()
