"""Reads the solution files back with NumPy and VTK."""

import os
import shlex
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from numpy.typing import NDArray
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLImageDataReader

Array = NDArray[np.float64]

BIN = Path(os.environ.get("GOTAO_BIN", "bin")).resolve()
MPIEXEC = shlex.split(os.environ.get("GOTAO_MPIEXEC", "mpiexec"))


def solve(folder: Path, ranks: int, line: str) -> None:
    """Writes x.bin, x.npy, x.csv and x.vti."""
    program, *options = line.split()
    launcher = [*MPIEXEC, "-n", str(ranks)] if ranks > 1 else []
    command = [*launcher, str(BIN / program), *options, "-solution_out", "x.bin,x.npy,x.csv,x.vti"]
    subprocess.run(command, cwd=folder, check=True, timeout=120)


def read_image(folder: Path) -> Any:
    reader = vtkXMLImageDataReader()
    reader.SetFileName(str(folder / "x.vti"))
    reader.Update()
    return reader.GetOutput()


def point_data(image: Any, name: str) -> Array:
    return np.asarray(vtk_to_numpy(image.GetPointData().GetArray(name)), dtype=np.float64)


def interior(low: float, high: float, points: int) -> Array:
    return np.linspace(low, high, points + 2)[1:-1]


@pytest.mark.parametrize(
    ("ranks", "line", "axes", "fields"),
    [
        (1, "american -mx 21 -steps 2", [interior(-1.17, 1.17, 21)], ["value"]),
        (1, "torsion -mx 1", [interior(0, 1, 1), interior(0, 1, 1)], ["solution"]),
        (3, "bearing -mx 13 -my 8 -b 2", [interior(0, 2 * np.pi, 13), interior(0, 4, 8)], ["pressure"]),
        (2, "control -mx 6 -my 9", [interior(0, 1, 6), interior(0, 1, 9)], ["state", "adjoint", "control"]),
        (3, "obstacle3d -mx 5 -my 6 -mz 7", [interior(-1, 1, n) for n in (5, 6, 7)], ["solution"]),
    ],
)
def test_formats_agree(tmp_path: Path, ranks: int, line: str, axes: list[Array], fields: list[str]) -> None:
    solve(tmp_path, ranks, line)
    values = np.fromfile(tmp_path / "x.bin", dtype=">f8", offset=8).reshape(-1, len(fields))
    coordinates = [c.ravel() for c in reversed(np.meshgrid(*reversed(axes), indexing="ij"))]
    assert np.abs(values).max() > 0

    array = np.load(tmp_path / "x.npy")
    assert array.shape == (*(len(a) for a in reversed(axes)), *([len(fields)] if len(fields) > 1 else []))
    np.testing.assert_array_equal(array.ravel(), values.ravel())

    table = np.genfromtxt(tmp_path / "x.csv", delimiter=",", names=True)
    assert table.dtype.names == (*"xyz"[: len(axes)], *fields)
    image = read_image(tmp_path)
    points = np.array([image.GetPoint(n) for n in range(image.GetNumberOfPoints())])
    for d, expected in enumerate(coordinates):
        np.testing.assert_allclose(table["xyz"[d]], expected, atol=1e-13)
        np.testing.assert_allclose(points[:, d], expected, atol=1e-13)
    for f, name in enumerate(fields):
        np.testing.assert_array_equal(table[name], values[:, f])
        np.testing.assert_array_equal(point_data(image, name), values[:, f])


def test_contact_region_is_where_the_obstacles_are_touched(tmp_path: Path) -> None:
    solve(tmp_path, 2, "obstacle -mx 40 -my 33")
    s = np.outer(np.sin(9.3 * interior(0, 1, 33)), np.sin(9.2 * interior(0, 1, 40)))
    v = np.load(tmp_path / "x.npy")
    expected = (v > s**2 + 0.02 - 1e-9).astype(int) - (v < s**3 + 1e-9).astype(int)
    assert set(expected.ravel()) == {-1, 0, 1}
    np.testing.assert_array_equal(point_data(read_image(tmp_path), "solution_contact"), expected.ravel())
