import os
import subprocess
import sys

from hypothesis import given

from ambro.optimizer import solve
from ambro.optimizer.evolution import warm_up
from support import any_shops

HELPERS = """
from ambro.sim.compiled.jit import helper
from constants import OFFSET

@helper
def shifted(x):
    return {factor} * x + OFFSET

OTHER_IN_EACH_PROCESS = (shifted, frozenset("abcdefgh"))
"""
KERNELS = """
from ambro.sim.compiled.jit import kernel
from helpers import shifted

@kernel
def answer(x: int) -> int:
    return shifted(x)

print(answer(1), sum(answer.dispatcher.stats.cache_hits.values()))
"""
ALL_KERNELS = """
from ambro.optimizer.evolution.warm_up import FIRST_HALF, SECOND_HALF
print([kernel.dispatcher.py_func.__qualname__ for kernel in FIRST_HALF + SECOND_HALF])
"""
WITHOUT_A_CACHE_FOLDER = """
import os, tempfile

def refuse(*_, **__):
    raise PermissionError
os.open = refuse
tempfile.TemporaryFile = None  # Windows would hang in it.

from ambro.optimizer import solve
from ambro.optimizer.evolution import warm_up
from ambro.scenarios import generate_shop
warm_up.FIRST_HALF, warm_up.SECOND_HALF = warm_up.FIRST_HALF[:1], ()  # The rest only takes time.
print(len(solve(generate_shop(1, 1, 1), algorithm="nsga2", generations=0).solutions))
"""


def python(*arguments):
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=environment, check=True)


def test_the_cache_notices_a_changed_helper_or_constant_in_another_file(tmp_path):
    (tmp_path / "kernels.py").write_text(KERNELS, "utf-8")

    def answer_and_cache_hits(factor, offset):
        (tmp_path / "constants.py").write_text(f"OFFSET = {offset}", "utf-8")
        (tmp_path / "helpers.py").write_text(HELPERS.format(factor=factor), "utf-8")
        return python(tmp_path / "kernels.py").stdout.split()

    assert answer_and_cache_hits(1, 10) == ["11", "0"]
    assert answer_and_cache_hits(1, 10) == ["11", "1"]
    assert answer_and_cache_hits(2, 10) == ["12", "0"]
    assert answer_and_cache_hits(2, 20) == ["22", "0"]


def test_each_process_looks_for_the_same_compiled_code():
    assert python("-c", ALL_KERNELS).stdout == python("-c", ALL_KERNELS).stdout


def test_without_a_cache_folder_the_search_runs_and_says_so():
    ended = python("-c", WITHOUT_A_CACHE_FOLDER)
    assert ended.stdout == "1\n"
    assert "NUMBA_CACHE_DIR" in ended.stderr


@given(any_shops())
def test_one_compilation_of_each_kernel_serves_every_shop(shop):
    solve(shop, objectives=["tardiness", "energy"], generations=0, variation=0.1, floor="adaptive")
    kernels = warm_up.FIRST_HALF + warm_up.SECOND_HALF
    assert [len(kernel.dispatcher.signatures) for kernel in kernels] == [1] * len(kernels)


def test_a_damaged_cache_is_compiled_anew(tmp_path):
    (tmp_path / "kernels.py").write_text(KERNELS, "utf-8")
    (tmp_path / "constants.py").write_text("OFFSET = 10", "utf-8")
    (tmp_path / "helpers.py").write_text(HELPERS.format(factor=1), "utf-8")
    python(tmp_path / "kernels.py")
    for pattern, size in (("*.nbi", 0), ("*.nbc", 100)):
        (damaged,) = tmp_path.rglob(pattern)
        damaged.write_bytes(damaged.read_bytes()[:size])
        assert python(tmp_path / "kernels.py").stdout.split() == ["11", "0"]
    assert python(tmp_path / "kernels.py").stdout.split() == ["11", "1"]
