import os
import shutil
import subprocess
import sys
import zipfile

from tests.builders import ROOT


def test_the_wheel_holds_every_module_and_finds_its_configs_anywhere(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for name in ("nrmdo", "configs"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "setup.py", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    expected = {p.relative_to(source) for p in source.glob("nrmdo/**/*.py")}
    expected |= {"nrmdo" / p.relative_to(source) for p in source.glob("configs/**/*.yaml")}
    build = f"import setuptools.build_meta as b; b.build_wheel({str(tmp_path)!r})"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(*tmp_path.glob("*.whl")) as wheel:
        wheel.extractall(site)
    assert [path for path in expected if not (site / path).exists()] == []
    script = """import pathlib, nrmdo.config.sources as s
print(s.__file__, s.read_file(pathlib.Path("configs/deep/liars_dice/psro.yaml"))["game"])"""
    environment = os.environ | {"PYTHONPATH": str(site)}
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment)
    assert printed.decode().split() == [str(site / "nrmdo/config/sources.py"), "liars_dice"]
