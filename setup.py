"""Copies configs/ into the built package. pyproject.toml says all the rest."""

from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithConfigs(build_py):
    def run(self) -> None:
        super().run()
        self.copy_tree("configs", str(Path(self.build_lib, "nrmdo", "configs")))


setup(cmdclass={"build_py": BuildWithConfigs})
