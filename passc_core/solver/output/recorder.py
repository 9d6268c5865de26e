"""Writing a solve's progress to its run folder, in an order that any crash leaves usable."""

import time

from passc_core.files import remove
from passc_core.runs.anchors import Anchors
from passc_core.runs.folder import ANCHORS, FRAMES, SERIES, Frame, Run
from passc_core.runs.frames import flow_grid, write_grid, write_series

_PROVISIONAL = f"{FRAMES}/latest-"


class Recorder:
    """The anchors are written last, so a resumed run never starts later than its last frame."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self._clock = time.monotonic() - run.solve.seconds

    def record(self, anchors: Anchors, status: str, keep: bool) -> None:
        """Store the newest state. Unless it is to be kept, its frame gives way to the next one."""
        run, now = self.run, float(anchors.times[-1])
        steps = anchors.stepping.get("steps", 0)
        name = f"{FRAMES}/step-{steps:07}.vtu" if keep else f"{_PROVISIONAL}{steps:07}.vtu"
        earlier = [f for f in run.frames if f.time < now and not f.file.startswith(_PROVISIONAL)]
        if Frame(now, name.replace("/latest-", "/step-")) in run.frames:
            name = name.replace("/latest-", "/step-")
        grid = flow_grid(anchors.mesh, anchors.states[-1], run.stream, run.axisymmetric)
        write_grid(run.file(name), grid)
        if not run.file(ANCHORS).exists():
            anchors.save(run.file(ANCHORS))
        run.frames = [*earlier, Frame(now, name)]
        run.solve.steps, run.solve.rejected_steps = steps, anchors.stepping.get("rejected", 0)
        self.set_status(status)
        write_series(run.file(SERIES), [(frame.time, frame.file) for frame in run.frames])
        anchors.save(run.file(ANCHORS))
        for path in set(run.file(FRAMES).glob("*.vtu")) - {run.file(f.file) for f in run.frames}:
            remove(path)

    def set_status(self, status: str) -> None:
        self.run.solve.status = status
        self.run.solve.seconds = round(time.monotonic() - self._clock, 2)
        self.run.save()
