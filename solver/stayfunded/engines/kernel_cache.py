"""numba's cache on disk, made to treat a damaged or unwritable file as a missing one.

numba checks nothing. A file that a crash cut short stops the process, and one with a changed byte
runs as machine code. So each file ends in a checksum, which unpickling ignores.
"""

import contextlib
import hashlib
import io
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile

_CHECKSUM_BYTES = hashlib.sha256().digest_size


class CheckedCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)  # type: ignore[no-untyped-call]
        self._cache_file = _CheckedFiles(  # type: ignore[no-untyped-call]
            self.cache_path, self._impl.filename_base, self._impl.locator.get_source_stamp()
        )

    def is_empty(self) -> bool:
        return not self._cache_file._load_index()  # type: ignore[no-untyped-call]


class _CheckedFiles(IndexDataCacheFile):
    def save(self, key: object, data: object) -> None:
        # With its key, because an index that is begun afresh gives old files' names to others.
        with contextlib.suppress(OSError):
            super().save(key, (key, data))  # type: ignore[no-untyped-call]

    def load(self, key: object) -> object:
        saved = super().load(key)  # type: ignore[no-untyped-call]
        return saved[1] if saved and saved[0] == key else None

    def _load_index(self) -> Any:
        return super()._load_index() if _is_intact(self._index_path) else {}  # type: ignore[no-untyped-call]

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_intact(self._data_path(name)) else None  # type: ignore[no-untyped-call]

    @contextlib.contextmanager
    def _open_for_write(self, path: str) -> Iterator[io.BytesIO]:
        yield (buffer := io.BytesIO())
        content = buffer.getvalue()
        with super()._open_for_write(path) as file:
            file.write(content + hashlib.sha256(content).digest())


def _is_intact(path: str) -> bool:
    try:
        content = Path(path).read_bytes()
    except OSError:
        return False
    return hashlib.sha256(content[:-_CHECKSUM_BYTES]).digest() == content[-_CHECKSUM_BYTES:]
