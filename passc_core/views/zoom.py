"""Keeping a Network Probe's grid on the part of the flow that is on screen."""

from __future__ import annotations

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


def refit(view: Any) -> None:
    (x, y, _), (width, height) = view.CameraFocalPoint, view.ViewSize
    half_height = view.GetActiveCamera().GetParallelScale()
    half_width = half_height * width / height
    for source in simple.GetSources().values():
        if source.GetXMLName() == "PASSCNetworkProbe" and source.Points == "View":
            source.Bounds = [x - half_width, x + half_width, y - half_height, y + half_height]
    view.StillRender()
