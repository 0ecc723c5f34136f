"""Compiled code on disk. Whatever is wrong with a file or a folder here costs only a compilation.

Numba's own cache has an index that processes race to rewrite, trusts every file, and is not read unless it
can be written. Here each function and signature has one file, which starts with a digest of its content.
"""

import hashlib
import pickle
import sys
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, compiler, config, serialize
from numba.misc.appdirs import AppDirs

_DIGEST_BYTES = 32


class Cache(caching.NullCache):  # type: ignore[misc]
    """``name`` must change whenever the function's code, or any that it inlines, does."""

    def __init__(self, name: str) -> None:
        self._name = name

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        for path in self._paths(signature, context.codegen()):
            with suppress(Exception):  # Unpickling can raise anything.
                content = path.read_bytes()
                digest, payload = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
                if hashlib.sha256(payload).digest() == digest:
                    its_signature, parts = pickle.loads(payload)
                    if its_signature == signature:
                        return compiler.CompileResult._rebuild(context, *parts)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:  # Addresses in this process.
            return
        payload = serialize.dumps((signature, result._reduce()))
        for path in self._paths(signature, result.codegen):
            unfinished = path.with_suffix(f".{uuid.uuid4().hex}")
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                unfinished.write_bytes(hashlib.sha256(payload).digest() + payload)
                unfinished.replace(path)
                return
            except OSError:
                with suppress(OSError):
                    unfinished.unlink()

    def _paths(self, signature: Any, codegen: Any) -> list[Path]:
        key = signature, codegen.magic_tuple(), numba.__version__, sys.implementation.cache_tag
        name = f"{self._name}-{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}.nbc"
        first = (
            Path(config.CACHE_DIR, "seedreach")
            if config.CACHE_DIR
            else Path(__file__).with_name("__pycache__")
        )
        return [first / name, Path(AppDirs("numba", appauthor=False).user_cache_dir, "seedreach", name)]
