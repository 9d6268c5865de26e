"""VTK's legacy format, .vtk."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from passc_core.reading.formats.vtk_readers import VtkFormat

_HEADER = 1024
"""Bytes that hold the three lines of the header, the last of which says ASCII or BINARY."""


class LegacyFormat(VtkFormat):
    def open(self, reader: Any, path: Path) -> None:
        """If text ends inside a number, VTK stops without a word and leaves the array unset."""
        with path.open("rb") as stream:
            is_text = b"\nASCII" in stream.read(_HEADER).upper()
            stream.seek(-1, os.SEEK_END)
            ends_in_a_word = not stream.read().isspace()
        if is_text and ends_in_a_word:
            reader.ReadFromInputStringOn()
            reader.SetInputString(path.read_text(encoding="utf-8", errors="replace") + "\n")
        else:
            super().open(reader, path)


LEGACY = LegacyFormat(
    "a VTK file",
    "vtkIOLegacy.vtkGenericDataObjectReader",
    ("ReadAllScalarsOn", "ReadAllVectorsOn", "ReadAllFieldsOn"),
)
