import importlib
import shutil
import subprocess
import sys

import numpy as np
import pytest
from brokers import Brokers
from harness import ROOT, Daemon, scene


@pytest.fixture
def daemon():
    with Daemon() as running:
        yield running


@pytest.fixture
def broker(tmp_path):
    with Brokers(tmp_path) as running:
        yield running


@pytest.fixture
def three(tmp_path):
    """A file of 2,000 snapshots of three sources."""
    path = tmp_path / "three.npy"
    np.save(path, scene())
    return path


@pytest.fixture(scope="session")
def client(tmp_path_factory):
    """The Python package, as pip installs it."""
    folder = tmp_path_factory.mktemp("package")
    shutil.copytree(ROOT / "clients" / "python", folder / "source")
    install = ["install", "-q", "--no-deps", "--no-build-isolation", "--no-index", "--target"]
    subprocess.run(
        [sys.executable, "-m", "pip", *install, folder / "site", folder / "source"], check=True
    )
    sys.path.insert(0, str(folder / "site"))
    return importlib.import_module("vernier")
