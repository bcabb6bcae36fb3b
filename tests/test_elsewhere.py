"""Outside a checkout of one's own: no home to write to, and files that others hold open."""

import os
import shutil
from pathlib import Path

import pytest
from tensorboard.backend.event_processing.plugin_event_accumulator import EventAccumulator

import nrmdo
from nrmdo import caches


@pytest.fixture
def homeless(tmp_path, monkeypatch):
    for name in ("NRMDO_CACHE", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"):
        monkeypatch.setenv(name, "")  # so that each is put back
        monkeypatch.delenv(name)
    monkeypatch.setattr(os, "access", lambda path, mode: Path(path).is_relative_to(tmp_path))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    caches._temporary_folder.cache_clear()
    yield tmp_path / f"nrmdo-{os.getuid()}"
    caches._temporary_folder.cache_clear()


def test_without_a_home_caches_go_to_a_private_temporary_folder(homeless):
    assert caches.kernel_folder().parent == caches.cache_folder() == homeless
    assert homeless.stat().st_mode & 0o777 == 0o700


def test_kernels_are_never_read_from_a_folder_that_others_can_write(homeless):
    homeless.mkdir()
    homeless.chmod(0o777)
    assert caches.cache_folder() != homeless and caches.cache_folder().is_dir()


def test_an_event_file_that_cannot_be_deleted_is_superseded(kuhn_run, tmp_path, monkeypatch):
    def unlink(path, missing_ok=False):
        if path.name.startswith("events"):
            raise PermissionError
        return original(path, missing_ok)

    run, original = shutil.copytree(kuhn_run.path, tmp_path / "run"), Path.unlink
    monkeypatch.setattr(Path, "unlink", unlink)
    nrmdo.train(resume=run, iterations=4)
    events = EventAccumulator(str(run)).Reload()
    assert len(list(run.glob("events*"))) == 2 and len(events.Tensors("exploitability")) == 4
