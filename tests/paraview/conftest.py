import json
import re
import textwrap

import pytest
from support import ANY_RANKS, bow_shock, dataset, passc

from passc_core.runs.frames import write_grid

# Open MPI 5.0 renamed its setting for more ranks than cores between two of its releases.
MPI_ADVICE = r"(?s)-+\nA deprecated MCA variable.*?-{20,}\n"
PREAMBLE = """
import json, sys
import numpy as np
from paraview import servermanager
from paraview.simple import *
from vtkmodules.util.numpy_support import vtk_to_numpy

def row(source, time=None):
    source.UpdatePipeline(time)
    data = servermanager.Fetch(source, idx=1).GetRowData()
    columns = map(data.GetAbstractArray, range(data.GetNumberOfArrays()))
    return {column.GetName(): column.GetValue(0) for column in columns}

def arrays(source, time=None, port=0, cells=False):
    source.UpdatePipeline(time)
    output = servermanager.Fetch(source, idx=port)
    data = output.GetCellData() if cells else output.GetPointData()
    stored = map(data.GetArray, range(data.GetNumberOfArrays()))
    found = {array.GetName(): np.array(vtk_to_numpy(array)) for array in stored}
    return dict(found, points=np.array([output.GetPoint(i) for i in range(output.GetNumberOfPoints())]))

def answer(**values):
    print("ANSWER", json.dumps(values, default=lambda value: value.tolist()))

path = sys.argv[1] if sys.argv[1:] else None
"""


@pytest.fixture
def script(tmp_path):
    def write(body):
        (tmp_path / "script.py").write_text(PREAMBLE + textwrap.dedent(body))
        return tmp_path / "script.py"

    return write


@pytest.fixture
def pvpython(script):
    """Run a script in the real pvpython, with no display. It must print only the ``warnings``."""

    def run(body, *arguments, warnings=(), ranks=1):
        result = passc(
            "pvpython",
            "--ranks",
            ranks,
            script(body),
            *arguments,
            environment={"DISPLAY": "", **ANY_RANKS},
        )
        printed = re.sub(MPI_ADVICE, "", result.stderr)
        lines = [line for line in printed.splitlines() if line.strip()]
        assert all(any(warning in line for warning in warnings) for line in lines), result.stderr
        assert all(warning in result.stderr for warning in warnings), result.stderr
        (line,) = (line for line in result.stdout.splitlines() if line.startswith("ANSWER"))
        return json.loads(line[7:])

    return run


@pytest.fixture(scope="session")
def known(tmp_path_factory):
    path = tmp_path_factory.mktemp("known") / "exact flow.vtu"
    write_grid(path, dataset(*bow_shock()))
    return path
