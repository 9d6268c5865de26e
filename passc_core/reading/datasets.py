"""Looking into VTK data objects, plain or composite."""

from __future__ import annotations

from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy


def leaves(data: Any) -> list[Any]:
    """The non-empty datasets in a data object, which may be composite."""
    if data is None:
        return []
    if not data.IsA("vtkCompositeDataSet"):
        return [data] if data.IsA("vtkDataSet") and data.GetNumberOfPoints() else []
    found, iterator = [], data.NewIterator()
    iterator.InitTraversal()
    while not iterator.IsDoneWithTraversal():
        found += leaves(iterator.GetCurrentDataObject())
        iterator.GoToNextItem()
    return found


def named_arrays(attributes: Any) -> dict[str, np.ndarray]:
    arrays = (attributes.GetArray(index) for index in range(attributes.GetNumberOfArrays()))
    return {
        array.GetName(): vtk_to_numpy(array)
        for array in arrays
        if array is not None and array.GetName() and not array.IsA("vtkBitArray")
    }


def metadata_of(data: Any) -> dict[str, Any]:
    """The single numbers and strings in the field data of a data object and its blocks."""
    found = {}
    for part in [data, *leaves(data)]:
        fields = part.GetFieldData()
        for index in range(fields.GetNumberOfArrays()):
            array = fields.GetAbstractArray(index)
            if array.GetNumberOfValues() == 1:
                found[array.GetName()] = array.GetValue(0)
    return found
