"""Has CMake build the module, with the library that lies two folders up."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parents[2]


class BuildWithCMake(build_ext):  # type: ignore[misc]
    """VERNIER_BUILD may name a build folder that has the module already."""

    def build_extension(self, extension: Extension) -> None:
        folder = Path(os.environ.get("VERNIER_BUILD") or self.built(extension.name))
        target = Path(self.get_ext_fullpath(extension.name))
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(folder / "python" / target.name, target)

    def built(self, target: str) -> str:
        folder = str(self.build_temp)
        flags = [f"-DVERNIER_{option}" for option in ("PYTHON=ON", "PROGRAMS=OFF", "TESTS=OFF")]
        flags.append(f"-DPython3_EXECUTABLE={sys.executable}")
        if subprocess.run(["cmake", "-S", str(ROOT), "-B", folder, *flags]).returncode:
            sys.exit("CMake lacks something. On Debian, ./dev wheel installs all that it needs.")
        jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or str(os.cpu_count() or 1)
        subprocess.run(["cmake", "--build", folder, "-t", target, "-j", jobs], check=True)
        return folder


setup(ext_modules=[Extension("vernier_core", [])], cmdclass={"build_ext": BuildWithCMake})
