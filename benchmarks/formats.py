"""CPU seconds that `plan` takes, start-up included: on a small CSV, on each format, and to refuse one too large.

Each figure is the median of three runs. The files are synthetic.
"""

import gzip
import resource
import statistics
import subprocess
import sys
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

import netCDF4
import numpy as np
import openpyxl

COLUMNS = ("--position", "depth", "--value", "temp", "--transform", "gradient")
PLAN = "import sys; from coverage_ros.cli.main import main; sys.exit(main(['plan', *sys.argv[1:]]))"


def profile(rows: int) -> tuple[np.ndarray, np.ndarray]:
    depths = np.linspace(1, 2000, rows)
    return depths, 14 - 8 * np.tanh((depths - 150) / 60) - depths / 1000


def text(rows: int) -> bytes:
    return ("depth,temp\n" + "".join(map("{:.4f},{:.8f}\n".format, *profile(rows)))).encode()


def write_netcdf(path: Path, rows: int, filled: bool) -> None:
    with netCDF4.Dataset(path, "w") as file:
        file.createDimension("n", rows)
        for k, name in enumerate(("depth", "temp")):
            variable = file.createVariable(name, "f8", ("n",), zlib=True)
            if filled:
                variable[:] = profile(rows)[k]


def write_zip(path: Path, member: str, megabytes: int) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(member, b" " * megabytes * 2**20)


def write(folder: Path) -> None:
    (folder / "60 rows.csv").write_bytes(text(60))
    (folder / "1,000,000 rows.csv.gz").write_bytes(gzip.compress(text(1_000_000), 1))
    write_netcdf(folder / "1,000,000 rows.nc", 1_000_000, filled=True)
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in [("depth", "temp"), *zip(*profile(100_000), strict=True)]:
        sheet.append(row)
    book.save(folder / "100,000 rows.xlsx")
    (folder / "too large.csv.gz").write_bytes(gzip.compress(b"1,2\n" * 2**22) * 256)  # 4 GB
    write_netcdf(folder / "too large.nc", 2_000_000_000, filled=False)
    write_zip(folder / "too large.xlsx", "xl/workbook.xml", 65)
    write_zip(folder / "too large.kmz", "doc.kml", 129)


def cpu_seconds(path: Path) -> float:
    options = () if path.suffix == ".kmz" else COLUMNS
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    done = subprocess.run([sys.executable, "-c", PLAN, str(path), *options], capture_output=True, text=True)
    if ("over the limit" not in done.stderr) if "too large" in path.name else done.returncode:
        sys.exit(f"{path.name} did not end as it should: {done.stderr}")
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def main() -> None:
    with TemporaryDirectory() as folder:
        write(Path(folder))
        for path in sorted(Path(folder).iterdir()):
            print(
                f"{path.name:24}{statistics.median(cpu_seconds(path) for _ in range(3)):6.2f} s", flush=True
            )


if __name__ == "__main__":
    main()
