"""Keep compiled kernels on disk. This leans on Numba's private names, so nothing may rely on it."""

import functools
import hashlib
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import caching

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
    files = (Path(__file__).with_name("jit.py"), *sources(Path(file)))
    return hashlib.sha256(b"".join(each.read_bytes() for each in files)).hexdigest()


class KernelCache(caching.FunctionCache):
    """Numba's own goes stale when only an imported constant changes, and trusts the disk."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        if not hasattr(self, "_cache_file"):  # so that a file set here would not be the one used
            raise AttributeError("_cache_file")
        stamp = _fingerprint(function.__code__.co_filename)
        # In the name too, so that two releases that share a folder never swap their data.
        name = f"{self._impl.filename_base}.{stamp[:12]}"
        self._cache_file = caching.IndexDataCacheFile(self._cache_path, name, stamp)
        self.was_filled = Path(self._cache_path, f"{name}.nbi").exists()

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(Exception):
                self.flush()
            return None

    def save_overload(self, signature: Any, data: Any) -> None:
        with suppress(Exception):  # a full disk costs only another compilation
            super().save_overload(signature, data)
