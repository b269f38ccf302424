"""The packages, unpacked outside the checkout."""

import gzip
import json
import subprocess

import pytest
from harness import ARRAY, BIN, ROOT, SANITIZED, THREE, angles_of

pytestmark = pytest.mark.skipif(SANITIZED, reason="a sanitized build is not for installing")

CONSUMER = """cmake_minimum_required(VERSION 3.25)
project(Consumer LANGUAGES CXX)
{0}
add_executable(consumer {1}/clients/cpp/example.cpp)
target_link_libraries(consumer PRIVATE Vernier::client)
add_executable(offline {1}/lib/example.cpp)
target_link_libraries(offline PRIVATE Vernier::vernier)
"""


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def usr(tmp_path_factory):
    folder = tmp_path_factory.mktemp("packages")
    run("cpack", "-B", folder, cwd=BIN.parent)
    for package in folder.glob("*.deb"):
        run("dpkg-deb", "--extract", package, folder / "root")
    return folder / "root" / "usr"


def test_the_programs_and_the_example_configuration_work(usr, three):
    estimate = run(usr / "bin/vernier", "estimate", three, *ARRAY, "--json")
    assert angles_of(json.loads(estimate)) == pytest.approx(THREE, abs=0.03)
    assert "sound" in run(
        usr / "bin/vernierd", "--check", "--config", usr / "share/vernier/vernier.toml"
    )
    unit = (usr / "lib/systemd/system/vernierd.service").read_text()
    for line in ("Type=notify", "Wants=network-online.target", "RestartSec="):
        assert f"\n{line}" in unit
    assert "=/bin/kill" not in unit


def test_the_manual_and_the_completion_know_the_flags(usr):
    for name, flag in (("vernier", r"\-\-token\-file FILE"), ("vernierd", r"\-\-state DIR")):
        page = gzip.decompress((usr / f"share/man/man1/{name}.1.gz").read_bytes()).decode()
        assert f"\n.B {flag}\n" in page
    script = '. "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _vernier "$1" "${@: -1}" x'
    complete = ["bash", "-c", script + '; echo "${COMPREPLY[@]}"']
    complete += [usr / "share/bash-completion/completions/vernier", usr / "bin/vernier"]
    assert run(*complete, "st") == "steer streams\n"
    assert run(*complete, "streams", "--re") == "--remove\n"


def test_find_package_builds_a_client_and_a_pipeline(usr, tmp_path, daemon):
    (tmp_path / "CMakeLists.txt").write_text(
        CONSUMER.format("find_package(Vernier 0.1 REQUIRED)", ROOT)
    )
    run("cmake", "-G", "Ninja", "-B", "build", f"-DCMAKE_PREFIX_PATH={usr}", cwd=tmp_path)
    run("cmake", "--build", "build", cwd=tmp_path)
    degrees = run(tmp_path / "build/consumer", daemon.server[1]).split()[0]
    assert float(degrees) == pytest.approx(30, abs=1e-3)
    # The tone turns by a quarter cycle a mark, so T(5, 0) is i, though no sensor stands at 5.
    reports = [line.split() for line in run(tmp_path / "build/offline").splitlines()]
    assert [int(words[0]) for words in reports] == [100, 200, 250]
    for _, angle, _, _, real, imaginary in reports:
        assert [float(angle), float(real), float(imaginary)] == pytest.approx([30, 0, 1], abs=1e-2)


def test_fetch_content_brings_only_the_libraries(tmp_path):
    fetch = f"include(FetchContent)\nFetchContent_Declare(Vernier SOURCE_DIR {ROOT})\n"
    fetch += "FetchContent_MakeAvailable(Vernier)"
    (tmp_path / "CMakeLists.txt").write_text(CONSUMER.format(fetch, ROOT))
    run("cmake", "-G", "Ninja", "-B", "build", cwd=tmp_path)
    targets = run("ninja", "-C", tmp_path / "build", "-t", "targets", "all")
    assert ("libvernier_client.a" in targets, "vernierd" in targets) == (True, False)
    found = (tmp_path / "build/CMakeCache.txt").read_text()
    assert not [name for name in ("hdf5", "libarchive", "sndfile", "ZLIB_") if name in found]
