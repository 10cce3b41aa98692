"""How a helper becomes part of the kernels that call it.

Numba optimises every function that it compiles and turns it into machine code, and then does both
again inside each caller. For helpers that call helpers, that is two thirds of the time. Here a
helper is only translated to LLVM's language, and each kernel is optimised once, as a whole.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from numba.core import codegen, compiler, registry, types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin


class _LinkedOnly(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Code that is linked into other code, and never run on its own."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def make_callable(function: Callable[..., Any], *, is_inlined: bool) -> None:
    """Let compiled code call `function`, with positional arguments of any types that suit it."""

    @cache
    def translated(arguments: tuple[types.Type, ...]) -> Any:
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.nrt = False
        flags.error_model = "numpy"
        flags.forceinline = is_inlined
        target = registry.cpu_target
        library = _LinkedOnly(target.target_context.codegen(), function.__name__)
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
