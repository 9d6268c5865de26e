"""Versioned archives of plain arrays. Nothing in them is ever unpickled."""

from __future__ import annotations

import json
import tokenize
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from passc_core.errors import InputError
from passc_core.files import atomic, check_readable

FORMAT_VERSION = 1
MANIFEST_VERSION = 2
"""Only for axisymmetric or equilibrium runs, which a reader of version 1 would misread."""
IMPORTED_VERSION = 3
"""For the manifest of an imported run, whose coordinates and units are those of its file."""
FIT_VERSION = 2
"""For a shock fit, and for a field that was left as it was. The paper's network is version 1."""
SHOCK_AWARE_VERSION = 3
"""For the network of the preset ``shock-aware``."""
TRAINING_VERSION = 2
"""For an unfinished training. In version 1, the preset ``quick`` holds AdamW's state, not SOAP's."""
CORRECTION_VERSIONS = {"fourier": FORMAT_VERSION, "shock_aware": SHOCK_AWARE_VERSION}
"""By the ``kind`` of a correction, where that is not `FIT_VERSION`."""
SIZE_LIMIT = 16 * 2**30

_DAMAGE = (
    OSError, EOFError, KeyError, IndexError, TypeError, ValueError, RuntimeError, MemoryError,
    zipfile.BadZipFile, zlib.error, tokenize.TokenError,
)  # fmt: skip


def check_version(version: Any, path: Path, newest: int = FORMAT_VERSION) -> None:
    if type(version) is not int or version < 1:
        raise ValueError("no format version")
    if version > newest:
        raise InputError(
            f"{path} has format version {version}, but this PASSC reads up to version "
            f"{newest}; upgrade PASSC."
        )


def write_archive(path: Path, header: Mapping[str, Any], arrays: Mapping[str, Any]) -> None:
    with atomic(path) as draft, draft.open("wb") as stream:
        np.savez(stream, header=json.dumps({"version": FORMAT_VERSION, **header}), **arrays)


@contextmanager
def read_archive(
    path: Path, cure: str, newest: int = FORMAT_VERSION
) -> Iterator[tuple[dict[str, Any], Mapping[str, Any]]]:
    """Yield the header and the arrays. A failure to make sense of them is reported as damage."""
    if not path.is_file():
        raise InputError(f"{path} is missing; {cure}.")
    check_readable(path, SIZE_LIMIT)
    try:
        with zipfile.ZipFile(path) as container:
            if sum(member.file_size for member in container.infolist()) > SIZE_LIMIT:
                raise ValueError("too large")
        with np.load(path, allow_pickle=False) as arrays:
            header = json.loads(str(arrays["header"]))
            check_version(header["version"], path, newest)
            yield header, arrays
    except _DAMAGE as error:
        raise InputError(f"{path} is damaged or cut short; {cure}.") from error
