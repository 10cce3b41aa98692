"""Every use of Numba's private parts, each with its reason and its gain.

`pyproject.toml` allows only the versions of Numba with which these are tested. If one does not
apply all the same, plain Numba takes over and gives the same results.
"""

import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import caching, codegen, compiler, options, registry, types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, register_jitable

from ...formats.files import try_folder


def private_options() -> dict[str, bool]:
    """The option that switches Numba's runtime off, if there is one.

    Reason: kernels allocate nothing, since Python hands them all their memory. Gain: a kernel that
    would allocate does not compile, and no kernel has to wait for the runtime to be compiled.
    """
    return {"_nrt": False} if hasattr(options.DefaultOptions, "_nrt") else {}


def guard_cache_folders() -> None:
    """Try to write to a folder for the cache before Numba does.

    Reason: Numba's own test hangs where Windows forbids writing (its issue 8755). Gain: the next
    folder is tried at once.
    """
    locator = getattr(caching, "_CacheLocator", None)
    if locator is None or not hasattr(locator, "ensure_cache_path"):
        return
    ensure = locator.ensure_cache_path

    def ensure_cache_path(self: Any) -> None:
        folder = Path(self.get_cache_path())
        folder.mkdir(parents=True, exist_ok=True)
        try_folder(folder)
        ensure(self)

    locator.ensure_cache_path = ensure_cache_path


def make_callable(function: Callable[..., Any], *, is_inlined: bool) -> None:
    """Let compiled code call `function`, with positional arguments of any types that suit it.

    Reason: Numba optimises every function that it compiles and turns it into machine code, and then
    does both again inside each caller. Here a helper is only translated to LLVM's language, and
    each kernel is optimised once, as a whole. Gain: the first compilation takes a third as long.
    """
    if can_link():
        _link_into_callers(function, is_inlined)
    else:
        register_jitable(error_model="numpy", forceinline=is_inlined, **private_options())(function)


@cache
def can_link() -> bool:
    """Whether Numba has all the parts that `_link_into_callers` relies on."""
    library = getattr(codegen, "JITCodeLibrary", None)
    flags = "no_compile", "no_cpython_wrapper", "no_cfunc_wrapper", "nrt", "forceinline"
    compile_extra = getattr(compiler, "compile_extra", None)
    parameters = list(inspect.signature(compile_extra).parameters) if compile_extra else []
    return (
        all(hasattr(library, name) for name in ("_optimize_final_module", "_finalize_final_module"))
        and all(hasattr(compiler.Flags, flag) for flag in flags)
        and parameters[2:8] == ["func", "args", "return_type", "flags", "locals", "library"]
    )


@cache
def _linked_only() -> Any:
    class LinkedOnly(codegen.JITCodeLibrary):  # type: ignore[misc]
        """Code that is linked into other code, and never run on its own."""

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

    return LinkedOnly


def _link_into_callers(function: Callable[..., Any], is_inlined: bool) -> None:
    @cache
    def translated(arguments: tuple[types.Type, ...]) -> Any:
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.nrt = False
        flags.error_model = "numpy"
        flags.forceinline = is_inlined
        target = registry.cpu_target
        library = _linked_only()(target.target_context.codegen(), function.__name__)
        contexts = target.typing_context, target.target_context
        return compiler.compile_extra(*contexts, function, arguments, None, flags, {}, library)

    class _Typing(AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, arguments: tuple[types.Type, ...], _: object) -> Any:
            """The signature of a call."""
            return translated(tuple(map(types.unliteral, arguments))).signature

    infer_global(function, types.Function(_Typing))

    @lower_builtin(function, types.VarArg(types.Any))
    def _call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        code = translated(signature.args)
        context.add_linking_libs([code.library])
        return context.call_internal(builder, code.fndesc, signature, arguments)
