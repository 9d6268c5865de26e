"""Opening other solvers' files with VTK's readers, at their last time."""

from __future__ import annotations

import importlib
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from vtkmodules.vtkCommonDataModel import vtkMultiBlockDataSet
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline

from passc_core.errors import InputError
from passc_core.files import check_readable
from passc_core.reading.datasets import leaves
from passc_core.runs.frames import captured_messages

SIZE_LIMIT = 16 * 2**30
_READERS = {
    ".vtu .vtp .vts .vtr .vti .pvtu .pvts": "vtkIOXML.vtkXMLGenericDataObjectReader",
    ".vtm": "vtkIOXML.vtkXMLMultiBlockDataReader",
    ".vtk": "vtkIOLegacy.vtkGenericDataObjectReader",
    ".vtkhdf": "vtkIOHDF.vtkHDFReader",
    ".foam": "vtkIOGeometry.vtkOpenFOAMReader",
    ".cgns": "vtkIOCGNSReader.vtkCGNSReader",
    ".dat .tec": "vtkIOGeometry.vtkTecplotReader",
    ".xdmf .xmf": "vtkIOXdmf2.vtkXdmfReader",
    ".e .exo .ex2": "vtkIOIOSS.vtkIOSSReader",
}
_OPTIONS = ("ReadAllScalarsOn", "ReadAllVectorsOn", "EnableAllCellArrays", "EnableAllPointArrays")


def read_dataset(path: Path) -> Any:
    suffix = path.suffix.lower()
    if suffix != ".foam" or not path.exists():  # OpenFOAM's is an empty marker
        check_readable(path, SIZE_LIMIT)
    if suffix == ".pvd":
        return _read_collection(path)
    name = next((name for suffixes, name in _READERS.items() if suffix in suffixes.split()), None)
    if name is None:
        raise InputError(
            f"{path} is not a kind of file that PASSC reads; use a run folder, or .pvd "
            f"{' '.join(_READERS)}."
        )
    module, _, kind = name.partition(".")
    reader = getattr(importlib.import_module(f"vtkmodules.{module}"), kind)()
    with captured_messages() as messages:
        reader.SetFileName(str(path.absolute()))
        reader.UpdateInformation()
        for option in _OPTIONS:
            getattr(reader, option, lambda: None)()
        times = reader.GetOutputInformation(0).Get(vtkStreamingDemandDrivenPipeline.TIME_STEPS())
        if times:
            reader.UpdateTimeStep(times[-1])
        else:
            reader.Update()
        data = reader.GetOutputDataObject(0)
    if data is None or (
        "ERROR" in messages.GetOutput() and (suffix != ".foam" or not leaves(data))
    ):
        raise InputError(
            f"{path} is damaged, cut short or not a {suffix} file; copy or export it again."
        )
    return data


def _read_collection(path: Path) -> Any:
    try:
        entries = [
            (float(entry.get("timestep") or 0), path.parent / entry.attrib["file"])
            for entry in ElementTree.parse(path).iter("DataSet")
        ]
        last = max(time for time, _ in entries)
    except (ElementTree.ParseError, KeyError, ValueError) as error:
        raise InputError(
            f"{path} is damaged or lists no files; copy or export it again."
        ) from error
    blocks = vtkMultiBlockDataSet()
    for time, file in entries:
        if time == last and file.suffix.lower() != ".pvd":
            blocks.SetBlock(blocks.GetNumberOfBlocks(), read_dataset(file))
    return blocks
