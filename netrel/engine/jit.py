"""How kernels are compiled, and two machine instructions that Numba does not offer.

Importing this module loads Numba, so import it late.
"""

import functools
import logging
import sys
from contextlib import suppress
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import event
from numba.extending import intrinsic, is_jitted

from netrel.engine import budget


def _is_ours(function: FunctionType) -> bool:
    return function.__module__ == __name__ or ".kernels." in function.__module__


@functools.cache
def compiled(module: ModuleType) -> Any:
    """A module's functions, each compiled on first use. They call each other's compiled form."""
    if numba.config.DISABLE_JIT:
        return module
    scope = dict(vars(module))
    for name, function in vars(module).items():
        if not isinstance(function, FunctionType) or not _is_ours(function):
            continue
        if name in _INSTRUCTIONS:
            scope[name] = _INSTRUCTIONS[name]
        elif function.__module__ != module.__name__:
            scope[name] = getattr(compiled(sys.modules[function.__module__]), name)
        else:
            scope[name] = _jitted(FunctionType(function.__code__, scope, name))
    return SimpleNamespace(**scope)


def _jitted(function: FunctionType) -> Any:
    # The code by which Python could call an inner function is a fifth of the time to compile.
    is_inner = function.__name__.startswith("_")
    wrappers = {"no_cfunc_wrapper": True, "no_cpython_wrapper": is_inner}
    if function.__globals__.get("ALLOCATES") is False:
        # Then no call has to count its references to the arrays that it is given.
        wrappers["_nrt"] = False
    kernel = numba.njit(nogil=True, error_model="numpy", **wrappers)(function)
    with suppress(Exception):  # no folder can be written, or this Numba has other private names
        from netrel.engine.kernel_cache import KernelCache

        kernel._cache = KernelCache(function)
    return kernel


def is_ready(module: ModuleType) -> bool:
    """Whether its kernels have been compiled, in this process or an earlier one."""
    return any(
        kernel.signatures or getattr(getattr(kernel, "_cache", None), "was_filled", False)
        for kernel in vars(compiled(module)).values()
        if is_jitted(kernel) and kernel.py_func.__code__.co_filename == module.__file__
    )


class _CompileNotice(event.Listener):
    """Numba compiles one function at a time, and those that it calls within that."""

    told, depth = False, 0

    def on_start(self, started: Any) -> None:
        if not self.depth and not started.data["dispatcher"].py_func.__module__.startswith(
            "netrel."
        ):
            return
        self.depth += 1
        budget.hold_clock(True)
        if not self.told:
            self.told = True
            logging.getLogger("netrel").warning(
                "Compiling netrel's engine for this machine. It takes some seconds and is cached."
            )

    def on_end(self, ended: Any) -> None:
        self.depth = max(self.depth - 1, 0)
        budget.hold_clock(self.depth > 0)


event.register("numba:compile", _CompileNotice())


@intrinsic
def prefetch(_typing: Any, array: Any, index: Any) -> Any:
    """Start loading `array[index]` into the processor's cache."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        word, pointer = ir.IntType(32), ir.IntType(8).as_pointer()
        address = builder.bitcast(builder.gep(data, [arguments[1]]), pointer)
        shape = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
        call = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=shape)
        builder.call(call, [address, word(1), word(3), word(1)])
        return context.get_dummy_value()

    return types.void(array, index), generate


@intrinsic
def fused_multiply_add(_typing: Any, x: Any, y: Any, z: Any) -> Any:
    """`x * y + z` with one rounding."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.fma(*arguments)

    return types.float64(x, y, z), generate


_INSTRUCTIONS = {"prefetch": prefetch, "fused_multiply_add": fused_multiply_add}
