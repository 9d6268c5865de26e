"""Keeping the panel's text of what was detected up to date.

ParaView fetches it after Apply, but not when a new time step or a change upstream reruns the filter.
"""

from __future__ import annotations

from typing import Any

from paraview.modules.vtkRemotingServerManager import vtkSMProxyManager


def refresh_after_each_update() -> None:
    if vtkSMProxyManager.IsInitialized():
        vtkSMProxyManager.GetProxyManager().AddObserver("RegisterEvent", _watch_new_filters)


def _watch_new_filters(manager: Any, event: str) -> None:
    session = manager.GetActiveSessionProxyManager()
    for proxy in _sources(session) if session else ():
        is_ours = proxy.GetXMLName().startswith("PASSC") and proxy.GetProperty("Detected")
        if is_ours and not getattr(proxy, "is_watched_by_passc", False):
            proxy.is_watched_by_passc = True
            proxy.AddObserver("UpdateDataEvent", _refresh)


def _sources(session: Any) -> list[Any]:
    count = session.GetNumberOfProxies("sources")
    return [session.GetProxy("sources", session.GetProxyName("sources", i)) for i in range(count)]


def _refresh(proxy: Any, event: str) -> None:
    proxy.UpdatePropertyInformation()
