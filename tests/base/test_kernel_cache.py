"""A damaged kernel cache costs one compilation."""

import importlib.util
import sys

import pytest

SOURCE = "from stprouter.base.jit import kernel\n\n@kernel\ndef twice(x):\n    return 2 * x\n"


@pytest.fixture
def load_kernel(write, tmp_path, monkeypatch):
    """Return a function that imports a small kernel anew, as a new run would. Its cache is under `tmp_path`."""
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))
    path = write("doubling.py", SOURCE)

    def load():
        specification = importlib.util.spec_from_file_location("doubling", path)
        module = importlib.util.module_from_spec(specification)
        monkeypatch.setitem(sys.modules, "doubling", module)
        specification.loader.exec_module(module)
        return module.twice

    return load


def compilations(twice, argument=4):
    """Call the kernel, check its answer, and return how often it has been compiled."""
    assert twice(argument) == 2 * argument
    return sum(twice.stats.cache_misses.values())


def with_block_of_zeros(contents):
    third = len(contents) // 3
    return contents[:third] + bytes(third) + contents[2 * third :]


def truncated(contents):
    return contents[: len(contents) // 2]


@pytest.mark.parametrize("damage", [with_block_of_zeros, truncated])
@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc", "*.nbc.sha256"])
def test_a_damaged_file_costs_one_compilation(load_kernel, tmp_path, pattern, damage):
    assert compilations(load_kernel()) == 1
    assert compilations(load_kernel()) == 0
    (path,) = tmp_path.rglob(pattern)
    path.write_bytes(damage(path.read_bytes()))
    assert compilations(load_kernel()) == 1
    assert compilations(load_kernel()) == 0


def test_saving_another_signature_does_not_hide_the_damage(load_kernel, tmp_path):
    assert compilations(load_kernel(), 4) == 1
    (path,) = tmp_path.rglob("*.nbc")
    path.write_bytes(with_block_of_zeros(path.read_bytes()))
    assert compilations(load_kernel(), 0.5) == 1
    assert compilations(load_kernel(), 4) == 1
    assert compilations(load_kernel(), 0.5) == 0
