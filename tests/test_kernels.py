"""How kernels are compiled and cached, shown on a toy one in processes of their own."""

import json
import sys

import pytest

from tests.cases import FINITE
from tests.process import capped, finish, start

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX paths and limits")
COMPILING = "Compiling; this happens only once.\n"
TOY = """
import os

import numpy as np

from ssflow import hookimpl
from ssflow.support.jit import borrowing, compiled, vectorised

@hookimpl
def ssflow_reporters():
    return []

@borrowing
@vectorised
def total(values, scale):
    result = 0.0
    for value in values:
        result += scale * value
    return result

@compiled
def ratio(values, divisor):
    return total(values, 2) / divisor

values = np.arange(5, dtype=os.environ.get("KIND", "float64"))
print(type(ratio).__name__, ratio(values, 4.0), ratio(values, 0.0))
"""


@pytest.fixture
def toy(tmp_path):
    """Start a command that loads the toy kernel as a plugin, and needs no other."""
    (plugin := tmp_path / "toy.py").write_text(TOY)

    def started(**more):
        return start("plugins", "--plugin", plugin, **{"NUMBA_CACHE_DIR": tmp_path} | more)

    return started


def answered(process, dispatcher="_Outer"):
    """What a run wrote to standard error before its answers, which must be right."""
    status, _, errors = finish(process)
    assert (status, errors.splitlines()[-1:]) == (0, [f"{dispatcher} 5.0 inf"]), errors
    return errors.rpartition(dispatcher)[0]


def test_two_runs_share_a_cold_cache_and_later_ones_do_not_compile(toy):
    for expected in COMPILING, "":
        pair = [toy(KIND=kind) for kind in ("float64", "int64")]
        assert list(map(answered, pair)) == [expected, expected]


def test_a_damaged_cache_is_compiled_again(toy, tmp_path):
    answered(toy())
    for number, path in enumerate(sorted(tmp_path.rglob("*.nb?"))):
        path.write_bytes(path.read_bytes()[: 40 * (number % 3)])
    assert answered(toy()) == COMPILING


@posix
def test_it_runs_where_no_cache_can_be_written(toy):
    answered(toy(**dict.fromkeys(["NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"], "/dev/null/none")))


@posix
def test_it_runs_on_a_cold_cache_with_the_disk_full(toy):
    answered(toy(before=capped("RLIMIT_FSIZE", 100), PYTHONDONTWRITEBYTECODE=1))


def test_plain_numba_serves_where_its_internals_differ(toy):
    without_an_option = """
from numba.core.cpu import CPUTargetOptions
del CPUTargetOptions.__bases__[0].no_cfunc_wrapper
"""
    for expected in COMPILING, "":
        assert answered(toy(before=without_an_option), "CPUDispatcher") == expected


def test_plain_numba_gives_the_published_policy():
    absent = "import sys; sys.modules['ssflow.support.dispatcher'] = None"
    status, output, errors = finish(start("run", FINITE, "--json", "--no-simulate", before=absent))
    assert status == 0, errors
    result = json.loads(output)
    assert (result["policy"]["reorder_point"], result["policy"]["order_up_to"]) == (3, 11)
    assert result["cost"]["total"] == pytest.approx(26.46)
