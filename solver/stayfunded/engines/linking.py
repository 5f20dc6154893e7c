"""Functions that are compiled only as part of the kernels that call them.

numba would optimise each one and turn it into machine code, and then do both again for each of its
callers, and for each constant that it is called with. That took most of the first start.
"""

from collections.abc import Callable
from functools import cache, wraps
from typing import Any

from numba.core import codegen, compiler, registry, types
from numba.extending import lower_builtin, type_callable


class _LinkOnlyLibrary(codegen.JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _KernelLibrary(codegen.JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        # The optimiser may then drop the parts of a bundle of arrays that a function never reads.
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr" and "stayfunded" in function.name:
                function.linkage = "internal"
        super()._optimize_final_module()  # type: ignore[no-untyped-call]


def let_kernels_call(function: Callable[..., Any], options: dict[str, Any]) -> None:
    """`options` are those of `numba.njit`. From Python, the function stays as it is."""
    target: Any = registry.cpu_target

    @cache
    def compiled(*arguments: Any) -> Any:
        flags: Any = compiler.Flags()  # type: ignore[no-untyped-call]
        target.options.parse_as_flags(flags, options | {"nopython": True})
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        context = target.target_context
        library = _LinkOnlyLibrary(context.codegen(), function.__qualname__)  # type: ignore[no-untyped-call]
        return compiler.compile_extra(  # type: ignore[no-untyped-call]
            target.typing_context, context, function, arguments, None, flags, {}, library
        )

    @wraps(function)
    def typer(*arguments: Any) -> Any:
        return compiled(*map(types.unliteral, arguments)).signature

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = compiled(*signature.args)
        context.add_linking_libs([result.library])
        if type(caller := context.active_code_library) is codegen.JITCodeLibrary:
            caller.__class__ = _KernelLibrary
        return context.call_internal(builder, result.fndesc, signature, values)

    type_callable(function)(lambda context: typer)
    lower_builtin(function, types.VarArg(types.Any))(lower)  # type: ignore[no-untyped-call]
