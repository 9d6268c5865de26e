"""Keeping a Network Probe's grid on the part of the flow that is on screen."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from paraview import servermanager, simple

_watched: set[str] = set()


def follow_view() -> None:
    """Refit the probe after each zoom or pan of the active view. A remote server has no view."""
    connection = servermanager.ActiveConnection
    view = simple.GetActiveView() if connection is not None and not connection.IsRemote() else None
    if (
        view is None
        or not hasattr(view, "CameraParallelScale")
        or view.GetGlobalIDAsString() in _watched
    ):
        return
    interactor = view.GetInteractor()
    if interactor is not None:
        _watched.add(view.GetGlobalIDAsString())
        interactor.AddObserver("EndInteractionEvent", lambda *_: refit(view))


def _on_grid(probe: Any, point: Sequence[float]) -> list[float]:
    """Along the axes of the probe's grid, which in an imported run may not be x and y."""
    grid = probe.GetClientSideObject().GetOutputDataObject(0)
    if grid is None or not grid.IsA("vtkImageData"):
        return list(point)[:2]
    direction = grid.GetDirectionMatrix().GetElement
    return [sum(direction(row, axis) * point[row] for row in range(3)) for axis in range(2)]


def refit(view: Any) -> None:
    width, height = view.ViewSize
    half_height = view.GetActiveCamera().GetParallelScale()
    half_width = half_height * width / height
    for source in simple.GetSources().values():
        if source.GetXMLName() == "PASSCNetworkProbe" and source.Points == "View":
            x, y = _on_grid(source, view.CameraFocalPoint)
            source.Bounds = [x - half_width, x + half_width, y - half_height, y + half_height]
    view.StillRender()
