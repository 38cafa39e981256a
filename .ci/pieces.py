"""Has VTK open what three processes write, and holds it against the serial file."""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pyvista

ROOT = Path(__file__).resolve().parents[1]
MPIRUN = ["mpirun", "--allow-run-as-root", "--oversubscribe", "-n", "3"]
POLYHEDRA = ["mesh={generate='perturbed',shape='cuboids',n=3}", "exact.solution=x*y*z"]


def rows(path: Path) -> Any:
    """For each cell its centre and its data, in an order that the centres fix."""
    grid: Any = pyvista.read(path).point_data_to_cell_data()
    centres = grid.cell_centers().points
    table = np.column_stack([centres, *(grid.cell_data[name] for name in sorted(grid.cell_data))])
    return table[np.argsort(centres @ [0.755, 0.570, 0.325])]


def main(program: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "empty.toml").touch()
        aquifer = [str(ROOT / "examples/aquifer.toml")]
        for job in aquifer, ["empty.toml", *(f"--set={key}" for key in POLYHEDRA)]:
            for launcher, name in ([], "u.vtu"), (MPIRUN, "u.pvtu"):
                command = [*launcher, str(Path(program).resolve()), "solve", *job, "-o", name]
                subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
            serial, shared = (rows(Path(folder, name)) for name in ("u.vtu", "u.pvtu"))
            if not (abs(serial - shared) <= 1e-6 * abs(serial).max(axis=0)).all():
                sys.exit(f"the pieces of {job[0]} differ from its serial file")


if __name__ == "__main__":
    main(sys.argv[1])
