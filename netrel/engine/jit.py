"""How kernels are compiled and cached, and two machine instructions that Numba does not offer.

Importing this module loads Numba, so import it late.
"""

import functools
import hashlib
import logging
import re
import sys
from contextlib import suppress
from pathlib import Path
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numba
from llvmlite import ir
from numba.core import caching, cgutils, event, types
from numba.extending import intrinsic

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^from netrel\.([\w.]+) import", re.MULTILINE)


def sources(path: Path) -> list[Path]:
    """A module's file, and those of every module of netrel that it rests on."""
    found = [path]
    for each in found:
        for name in _IMPORT.findall(each.read_text(encoding="utf-8")):
            if (other := _PACKAGE / f"{name.replace('.', '/')}.py") not in found:
                found.append(other)
    return found


@functools.cache
def _fingerprint(file: str) -> str:
    files = (Path(__file__), *sources(Path(file)))
    return hashlib.sha256(b"".join(each.read_bytes() for each in files)).hexdigest()


class _Cache(caching.FunctionCache):
    """Numba's own goes stale when only an imported constant changes, and trusts the disk."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        stamp = _fingerprint(function.__code__.co_filename)
        # In the name too, so that two releases that share a folder never swap their data.
        name = f"{self._impl.filename_base}.{stamp[:12]}"
        self._cache_file = caching.IndexDataCacheFile(self._cache_path, name, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, data: Any) -> None:
        with suppress(Exception):  # a full disk costs only another compilation
            super().save_overload(signature, data)


def _is_ours(function: FunctionType) -> bool:
    return function.__module__ == __name__ or ".kernels." in function.__module__


@functools.cache
def compiled(module: ModuleType) -> Any:
    """A module's functions, each compiled on first use. They call each other's compiled form."""
    scope = dict(vars(module))
    for name, function in vars(module).items():
        if not isinstance(function, FunctionType) or not _is_ours(function):
            continue
        if name in _INSTRUCTIONS:
            scope[name] = _INSTRUCTIONS[name]
        elif function.__module__ != module.__name__:
            scope[name] = getattr(compiled(sys.modules[function.__module__]), name)
        else:
            twin = FunctionType(function.__code__, scope, name)
            scope[name] = numba.njit(nogil=True, error_model="numpy")(twin)
            with suppress(RuntimeError, OSError):  # no folder can be written
                scope[name]._cache = _Cache(twin)
    return SimpleNamespace(**scope)


class _CompileNotice(event.Listener):
    told = False

    def on_start(self, started: Any) -> None:
        if not self.told and started.data["dispatcher"].py_func.__module__.startswith("netrel."):
            self.told = True
            logging.getLogger("netrel").warning(
                "Compiling netrel's engine for this machine. It takes some seconds and is cached."
            )

    def on_end(self, ended: Any) -> None:
        """The notice has been given by now."""


event.register("numba:compile", _CompileNotice())


@intrinsic
def prefetch(_typing: Any, array: Any, index: Any) -> Any:
    """Start loading `array[index]` into the processor's cache."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        word = ir.IntType(32)
        shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        call = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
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
