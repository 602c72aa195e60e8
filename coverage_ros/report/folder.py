"""The folder that a run leaves behind."""

from __future__ import annotations

import csv
import glob
import json
import math
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ..core.errors import InputError
from ..scenario.model import Scenario
from ..scenario.save import save_scenario
from .logbook import SAMPLES, read_samples
from .record import Record
from .summary import summary

PICTURES = ("report.png", "animation.gif")
SCENARIO_FILES = ("scenario.yaml", "scenario.*.csv")
RUN_FILES = ("summary.json", "trajectory.csv", *SCENARIO_FILES, *PICTURES)  # as patterns for `glob`


def run_files(scenario: Scenario) -> tuple[str, ...]:
    """With the copy of a user's own law, and the samples of probes."""
    law = (glob.escape(Path(scenario.law).name),) if scenario.law.endswith(".py") else ()
    return (*RUN_FILES, *law, *((SAMPLES,) if scenario.probe else ()))


def claim_folder(path: Path, overwrite: bool = False, files: Sequence[str] = RUN_FILES) -> None:
    """Before a run: make sure that its files can be written, and replace none unasked."""
    with writing_to(path):
        path.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path).close()
        earlier = [found.name for pattern in files for found in sorted(path.glob(pattern))]
    for name in earlier:
        if (path / name).is_dir():
            raise InputError(f"{path / name}: a folder stands where this file must go; choose another --out")
    if earlier and not overwrite:
        raise InputError(
            f"{path}: holds an earlier run, or files that this one would replace ({', '.join(earlier)}); "
            "choose another --out, or add --overwrite"
        )
    if SAMPLES in earlier:  # the run would add to it
        with writing_to(path):
            (path / SAMPLES).unlink()


def write_run(folder: Path, record: Record, scenario: Scenario, animate: bool = False) -> None:
    """Write a run's files. The data comes first, so that it survives whatever happens to the pictures."""
    with writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
        for picture in PICTURES:
            (folder / picture).unlink(missing_ok=True)  # an earlier run's must not pass for this one's
        text = json.dumps(summary(record), indent=2, allow_nan=False)
        (folder / "summary.json").write_text(text + "\n", encoding="utf-8")
        _write_trajectory(folder / "trajectory.csv", record)
        save_scenario(scenario, folder)

        from .plots import draw_report  # matplotlib takes a second to import

        samples = read_samples(folder) if record.estimated else None
        draw_report(record, scenario.line, samples).savefig(folder / "report.png")
        if animate:
            from .animation import write_animation

            write_animation(folder / "animation.gif", record, scenario.line)


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Report a full disk or a missing permission as bad input."""
    try:
        yield
    except OSError as error:
        reason = "it is a file" if isinstance(error, FileExistsError) else error.strerror or error
        raise InputError(f"{path}: cannot write there ({reason}); choose another place") from error


def _write_trajectory(path: Path, record: Record) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["time", "phi_ratio", *record.names])
        for time, ratio, positions in zip(record.times, record.ratios, record.tracks, strict=True):
            row = (time, ratio, *positions.tolist())
            table.writerow([f"{value:.10g}" if math.isfinite(value) else "" for value in row])
