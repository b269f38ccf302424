import importlib
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from brokers import Brokers
from harness import BIN, ROOT, Daemon, scene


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


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """A folder outside the checkout, into which both wheels are installed."""
    if not list(BIN.parent.glob("python/vernier_core*")):
        pytest.skip("The Python module is not built. Configure with -DVERNIER_PYTHON=ON.")
    folder = tmp_path_factory.mktemp("wheels")
    pack = [ROOT / "clients" / "wheels.sh", BIN.parent, folder]
    subprocess.run(pack, env=os.environ | {"PYTHON": sys.executable}, check=True)
    install = ["install", "-q", "--no-deps", "--no-index", "--target", folder / "site"]
    subprocess.run([sys.executable, "-m", "pip", *install, *folder.glob("*.whl")], check=True)
    return folder / "site"


@pytest.fixture(scope="session")
def local(site):
    """The Python package with the library."""
    sys.path.insert(0, str(site))
    return importlib.import_module("vernier")
