"""How the inner loops are compiled by Numba.

A *kernel* is a compiled function that Python calls. A *helper* is one that only compiled code
calls; to Python it stays the plain function. Each kernel is compiled for the types in its
annotations and for no others, so one compilation serves every shop. With NUMBA_DISABLE_JIT=1
nothing is compiled, and a debugger can step through any kernel.
"""

import hashlib
import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from pickle import UnpicklingError
from types import ModuleType
from typing import Any, Generic, ParamSpec, TypeVar, cast, get_type_hints

import numba
import numpy as np

from ..floor import adaptive, batches, lists, pooled, posts, turns
from ..rules import metering, objectives, staffing, timing
from ..state import booking, timeline
from ..tables import teams
from ..tables.arrays import Form, Rows
from . import lowering, patches

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Function = TypeVar("Function", bound=Callable[..., Any])

patches.guard_cache_folders()
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, **patches.private_options()}
_DIGEST_LENGTH = 12
_SIMULATOR = __name__.removesuffix("compiled.jit")

_compiled_modules = {__name__, patches.__name__, lowering.__name__, Form.__module__}


class Kernel(Generic[Arguments, Result]):
    """Compiles a function when it is first needed. The code is cached on disk.

    Other threads can run while it does.
    """

    def __init__(self, function: Callable[Arguments, Result]) -> None:
        self.function = function
        self.__doc__ = function.__doc__
        _compiled_modules.add(function.__module__)

    def __call__(self, *arguments: Arguments.args, **_: Arguments.kwargs) -> Result:
        return self.compiled(*arguments)

    @cached_property
    def compiled(self) -> Callable[..., Result]:
        """The machine code, from the cache or else newly compiled."""
        if numba.config.DISABLE_JIT:
            # Compiled code lets integers wrap around and divides by zero without a word.
            return np.errstate(all="ignore")(self.function)
        hints = get_type_hints(self.function, include_extras=True)
        del hints["return"]
        signature = tuple(lowering.numba_type(Form.of(hint)) for hint in hints.values())
        try:
            return cast(Callable[..., Result], self.dispatcher.compile(signature))
        except (EOFError, UnpicklingError):  # A power cut can leave a cache file empty or cut off.
            self.dispatcher.recompile()  # Nothing is compiled yet, so this only clears the cache.
            return cast(Callable[..., Result], self.dispatcher.compile(signature))

    @cached_property
    def dispatcher(self) -> Any:
        """Numba's own object for the function. Without a folder for a cache, it has none."""
        # Numba's cache watches only the kernel's own file. It names its entries after the function,
        # so a digest in that name makes it notice a changed helper or constant in any other file.
        self.function.__qualname__ = f"{self.function.__name__}_{_digest(self.function)}"
        try:
            return numba.njit(cache=True, nogil=True, **_OPTIONS)(self.function)
        except RuntimeError:
            return numba.njit(nogil=True, **_OPTIONS)(self.function)

    @property
    def has_cache(self) -> bool:
        """Whether there is a folder in which the compiled code can be kept."""
        return self.dispatcher.stats.cache_path is not None


kernel = Kernel


def helper(function: Function) -> Function:
    """Let compiled code call a function, which is inlined into each caller."""
    _compiled_modules.add(function.__module__)
    patches.make_callable(function, is_inlined=True)
    return function


def subroutine(function: Function) -> Function:
    """A helper that is large or seldom runs, and is therefore called rather than inlined."""
    _compiled_modules.add(function.__module__)
    patches.make_callable(function, is_inlined=False)
    return function


def _digest(function: Callable[..., Any]) -> str:
    """A digest of the source of all that a kernel may use, and of the constants imported there."""
    found: dict[str, ModuleType] = {}
    names = [function.__module__]
    while names:
        if (name := names.pop()) not in found:
            found[name] = sys.modules[name]
            names += _modules_used_by(found[name])
    digest = hashlib.sha256(repr((numba.config.BOUNDSCHECK, patches.can_link())).encode())
    for _, module in sorted(found.items()):
        with suppress(OSError):  # A frozen program has no source, and Numba watches the program.
            digest.update(Path(inspect.getfile(module)).read_bytes())
        digest.update(repr(list(filter(_is_constant, vars(module).values()))).encode())
    return digest.hexdigest()[:_DIGEST_LENGTH]


def _modules_used_by(module: ModuleType) -> Iterator[str]:
    """The names of the modules from which `module` imports compiled code or the form of data."""
    for value in vars(module).values():
        name = value.__name__ if inspect.ismodule(value) else getattr(value, "__module__", "")
        declares_data = inspect.isclass(value) and name.startswith(_SIMULATOR)
        if name in _compiled_modules or declares_data:
            yield name


def _is_constant(value: object) -> bool:
    """Whether a value prints the same in every process, as a function with its address does not."""
    if isinstance(value, tuple):
        return all(isinstance(part, str) or _is_constant(part) for part in value)
    return isinstance(value, int | float)


_RULES = timing, metering, teams, staffing, objectives
# These modules are plain Python, so that SimPy can use them without loading Numba.
for _module in (*_RULES, timeline, booking, lists, batches, pooled, posts, adaptive, turns):
    _subroutines = getattr(_module, "SUBROUTINES", ())
    for _, _function in inspect.getmembers(_module, inspect.isfunction):
        if _function.__module__ == _module.__name__:
            (subroutine if _function in _subroutines else helper)(_function)


@helper
def copy_into(target: Any, source: Rows[object]) -> None:
    """Fill all of the array `target` from the start of `source`."""
    for index in range(len(target)):
        target[index] = source[index]
