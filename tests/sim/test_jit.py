import os
import subprocess
import sys

import pytest
from hypothesis import given

from ambro.optimizer import solve
from ambro.optimizer.evolution import warm_up
from ambro.sim.compiled import patches
from support import ROOT, any_shops, fewer_examples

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
from ambro.optimizer.evolution.warm_up import KERNELS
print([kernel.dispatcher.py_func.__qualname__ for kernel in KERNELS])
"""
WITHOUT_A_CACHE_FOLDER = """
import os, tempfile

def refuse(*_, **__):
    raise PermissionError
os.open = refuse
tempfile.TemporaryFile = None  # Windows would hang in it.

from ambro.optimizer.evolution import warm_up
warm_up.KERNELS = (warm_up.move_in_block,)  # The rest only takes time.
warm_up.compile_kernels()
print(len(warm_up.move_in_block.dispatcher.signatures))
"""
WITHOUT_A_PRIVATE_PART = """
from numba.core import caching, compiler
del caching._CacheLocator
compile_extra = compiler.compile_extra
compiler.compile_extra = lambda *arguments, **named: compile_extra(*arguments, **named)

from ambro.sim.compiled import patches
from ambro.sim.compiled.chance import Effort, below
from ambro.sim.compiled.jit import kernel

@kernel
def draw(effort: Effort) -> int:
    return below(effort.rng, 1000)

print(patches.can_link(), draw(Effort.of(0, 7)), draw.function(Effort.of(0, 7)))
"""
PROPERTIES = [
    "optimizer/test_toolbox.py::test_the_compiled_evaluator_equals_simpy_with_lags_and_links",
    "sim/test_twin.py::test_the_twin_equals_simpy_with_lags_and_links",
    "optimizer/memetic/test_kernels.py::test_the_paths_of_the_passes_are_the_evaluators_ends",
    "optimizer/memetic/test_kernels.py::test_the_evaluator_finds_people_for_all_that_is_packed",
]
EACH_KERNEL = """
from ambro.optimizer import quote, solve
from ambro.optimizer.memetic import tasks
from ambro.scenarios import Member, NewJob, changed, generate_shop

tasks.affordable = lambda problem, work: min(work, 3000)
shop = generate_shop(2, 2, 2)
print(solve(shop, generations=1, population=8, workers=1).pick().objectives)
print(solve(shop, algorithm="insga2", generations=1, population=4).pick().objectives)
plain = generate_shop(3, 2, 2, vehicles=0)
machines = [changed(machine, needs=["run"]) for machine in plain.machines]
for shop in (plain, changed(plain, machines=machines, crew=[Member("Ann", ["run"])])):
    print(solve(shop, generations=1, population=4).pick("makespan").operations)
plan = solve(generate_shop(2, 2, 2, week=True), objectives=["tardiness"], generations=1).pick()
print(quote(plan, NewJob("New", like=plan.shop.jobs[0].id), variation=0).earliest)
"""


def python(*arguments, **variables):
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"} | variables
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


def test_without_a_cache_folder_kernels_are_compiled_with_a_warning():
    ended = python("-c", WITHOUT_A_CACHE_FOLDER)
    assert ended.stdout == "1\n"
    assert "NUMBA_CACHE_DIR" in ended.stderr


@fewer_examples
@given(any_shops())
def test_one_compilation_of_each_kernel_serves_every_shop(shop):
    solve(shop, objectives=["tardiness", "energy"], generations=0, variation=0.1, floor="adaptive")
    kernels = warm_up.KERNELS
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


def test_the_patches_apply_to_the_installed_numba():
    assert patches.can_link()
    assert patches.private_options()


def test_plain_numba_takes_over_where_a_patch_does_not_apply(tmp_path):
    (tmp_path / "plain.py").write_text(WITHOUT_A_PRIVATE_PART, "utf-8")
    can_link, compiled, in_python = python(tmp_path / "plain.py").stdout.split()
    assert (can_link, compiled) == ("False", in_python)


@pytest.mark.parametrize("variable", ["NUMBA_DISABLE_JIT", "NUMBA_BOUNDSCHECK"])
def test_some_properties_hold_uncompiled_and_with_bounds_checks(variable):
    tests = [ROOT / "tests" / name for name in PROPERTIES]
    ended = python("-m", "pytest", "-q", "-p", "no:cacheprovider", *tests, **{variable: "1"})
    assert f"{len(PROPERTIES)} passed" in ended.stdout


def test_searches_find_the_same_plans_uncompiled():
    warm_up.compile_kernels()
    uncompiled = python("-c", EACH_KERNEL, NUMBA_DISABLE_JIT="1")
    assert uncompiled.stdout == python("-c", EACH_KERNEL).stdout
