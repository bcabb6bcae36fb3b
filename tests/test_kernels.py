"""The kernels' cache, on small modules that the tests write, change and import again."""

import importlib
import sys

import pytest

from nrmdo import kernels

FILES = {
    "k_constants": "import numpy as np\nSCALE = 2\nTABLE = np.array([100, 200])",
    "k_types": "import collections\nPair = collections.namedtuple('Pair', 'low high')",
    "k_inner": """import k_constants
from k_constants import TABLE
from nrmdo.kernels import kernel
@kernel
def inner(x):
    return k_constants.SCALE * x + TABLE[0] + 0
""",
    "k_outer": """from k_inner import inner
from nrmdo.kernels import kernel
@kernel
def outer(pair):
    return inner(pair.high)
""",
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Returns the result of the outer kernel after those changes, and whether it was compiled."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def run(old="", new=""):
        for name, text in FILES.items():
            (tmp_path / f"{name}.py").write_text(text.replace(old, new))
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        outer = importlib.import_module("k_outer").outer
        result = outer(importlib.import_module("k_types").Pair(1, 5))
        return result, bool(outer.stats.cache_misses)

    return run


def test_a_change_in_any_file_is_compiled_and_versions_share_the_cache(run):
    changes = {
        ("", ""): 110,
        ("+ 0", "+ 1"): 111,
        ("SCALE = 2", "SCALE = 3"): 115,
        ("[100,", "[300,"): 310,
        ("low high", "high low"): 102,
    }
    assert [run(*change) for change in changes] == [(value, True) for value in changes.values()]
    assert [run(*change) for change in changes] == [(value, False) for value in changes.values()]


def test_another_numba_or_processor_compiles_again(run, monkeypatch):
    assert run() == (110, True)
    monkeypatch.setattr(kernels, "_VERSIONS", ("another",))
    assert run() == (110, True)
    monkeypatch.setattr("numba.core.codegen.CPUCodegen.magic_tuple", lambda _: ("another",))
    assert [run(), run()] == [(110, True), (110, False)]


def test_a_damaged_cache_or_other_internals_only_cost_a_compilation(run, tmp_path, monkeypatch):
    run()
    for path in tmp_path.glob("cache/kernels/*"):
        path.write_bytes(path.read_bytes()[:100])
    assert [run(), run()] == [(110, True), (110, False)]
    monkeypatch.delattr("numba.core.compiler.CompileResult._rebuild")
    monkeypatch.delattr("numba.core.compiler.CompileResult._reduce")
    assert run() == (110, True)
