"""Lets pip build the package through CMake. docs/python.md lists what must be installed first."""
import os
import re
import subprocess
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parent


class CMakeBuild(build_ext):
    def build_extension(self, extension: Extension) -> None:
        # A compiler that reads deal.II's headers takes up to 2 GB.
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGESIZE")
        jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or max(1, min(os.cpu_count() or 1, memory // 2**31))
        prefix = Path(self.get_ext_fullpath(extension.name)).resolve().parent.parent
        for words in (["-S", ROOT, "-B", self.build_temp, f"-DPython_EXECUTABLE={sys.executable}",
                       "-DLAYERWAVE_BUILD_PYTHON=ON", "-DLAYERWAVE_PYTHON_DIR=.",
                       "-DLAYERWAVE_BUILD_PROGRAM=OFF", "-DLAYERWAVE_BUILD_TESTS=OFF"],
                      ["--build", self.build_temp, "--parallel", jobs],
                      ["--install", self.build_temp, "--component", "python", "--prefix", prefix, "--strip"]):
            subprocess.run(["cmake", *map(str, words)], check=True)


setup(version=re.findall(r"project\(layerwave VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[0],
      packages=[], ext_modules=[Extension("layerwave._core", [])], cmdclass={"build_ext": CMakeBuild},
      options={"build": {"build_base": "build-pip"}})
