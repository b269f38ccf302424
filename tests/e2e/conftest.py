import numpy as np
import pytest
from harness import Daemon, scene


@pytest.fixture
def daemon():
    with Daemon() as running:
        yield running


@pytest.fixture
def three(tmp_path):
    """A file of 2,000 snapshots of three sources."""
    path = tmp_path / "three.npy"
    np.save(path, scene())
    return path
