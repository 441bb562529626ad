"""The market in Go and the market in Pyomo agree with each other and with the economics."""

import functools
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import pytest

BIN = Path(os.environ.get("GOTAO_BIN", "bin")).resolve()
SCRIPT = Path(__file__).parents[2] / "examples" / "equilibrium" / "equilibrium.py"


def last_line_as_json(*command: str) -> Any:
    environment = os.environ | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads(done.stdout.splitlines()[-1])


@functools.cache
def in_pyomo(tax: str) -> Any:
    return last_line_as_json(sys.executable, str(SCRIPT), "-tax", tax)


@pytest.mark.parametrize(("ranks", "tax"), [(1, "0"), (3, "0"), (1, "2")])
def test_go_agrees_with_pyomo(ranks: int, tax: str) -> None:
    launcher = os.environ.get("GOTAO_MPIEXEC", "mpiexec").split()
    in_go = last_line_as_json(*launcher, "-n", str(ranks), str(BIN / "equilibrium"), "-tax", tax, "-json")
    assert in_go["status"] == "converged"
    for part, values in in_pyomo(tax).items():
        assert in_go[part] == pytest.approx(values, abs=1e-6), part


def test_with_spare_capacity_each_town_pays_its_cheapest_delivery() -> None:
    assert in_pyomo("2")["rents"] == pytest.approx([0, 0], abs=1e-8)
    assert in_pyomo("2")["prices"] == pytest.approx([3.2, 3.5, 3.7], abs=1e-7)


def test_a_full_mill_earns_a_rent() -> None:
    assert in_pyomo("0")["rents"][0] > 0
    assert sum(in_pyomo("0")["shipments"][:3]) == pytest.approx(30)
