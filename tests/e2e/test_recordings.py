"""Real radio data, measured by POWDER-RENEW and surveyed by Mazokha et al. (ICASSP 2023)."""

import numpy as np
import pytest
from harness import RECORDINGS

pytestmark = pytest.mark.skipif(
    not RECORDINGS.is_dir(), reason="the public recordings are not in ../shared/recordings"
)

SURVEYED = [-11.8, -5.2, 3.6, 13.1, 21.1, 24.2, 26.6, 28.3]
FOUR = ["--marks", "3,2,1,0"]
RULER = ["--channels", "0,1,3", "--marks", "3,2,0"]


def errors_of_strongest(daemon, *flags):
    errors = []
    for number, truth in enumerate(SURVEYED, 1):
        daemon.replay(RECORDINGS / f"powder-{number}.npy", *flags, "--spacing", 0.9396, "--fast")
        sources = daemon.latest(f"powder-{number}")["sources"]
        strongest = max(sources, key=lambda source: source["power"], default={"angle_deg": np.inf})
        errors.append(abs(strongest["angle_deg"] - truth))
    print(flags, np.round(errors, 2), "median", np.median(errors))
    return np.array(errors)


@pytest.mark.parametrize("array", [FOUR, RULER])
def test_one_source_is_within_two_degrees_of_the_survey(daemon, array):
    assert np.median(errors_of_strongest(daemon, *array, "--sources", 1)) <= 2


def test_the_strongest_source_is_the_transmitter(daemon):
    assert (errors_of_strongest(daemon, *FOUR) <= 4).sum() >= 6
