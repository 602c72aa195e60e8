"""Publishes ρ, and takes a new one from anyone who publishes on /field/set."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..core.density import Table
from . import wire
from .fleet_node import ScenarioNode
from .rivals import restating_outlet
from .shell import Shell


class FieldServer(ScenarioNode):
    def __init__(self) -> None:
        super().__init__("field_server")
        memory = self.setting("memory", "", "A file that keeps the latest ρ for a server that is restarted.")
        self._memory = Path(memory) if memory else None
        self._publish = restating_outlet(self, wire.FIELD)
        remembered = self._memory and self._memory.exists()
        self._publish(Table(*np.load(memory)) if remembered else self.scenario.density.outline())
        self.listen(wire.SET_FIELD, self._on_field)

    def _on_field(self, table: Table) -> None:
        line = self.scenario.line
        if max(table.start - line.start, line.end - table.end) > 1e-6 * line.length:
            self.complain(
                f"kept the old ρ: the new one runs from {table.start:g} to {table.end:g}, "
                f"but must cover the line, from {line.start:g} to {line.end:g}"
            )
            return
        inside = (line.start < table.x) & (table.x < line.end)
        last = table.rho(np.nextafter(line.end, line.start))  # ρ may step just there
        try:
            x, rho = (
                [line.start, *table.x[inside], line.end],
                [table.rho(line.start), *table.values[inside], last],
            )
            table = Table(x, np.maximum(rho, 0.0)).outline()
        except ValueError as error:
            self.complain(f"kept the old ρ: {error}")
            return
        if self._memory:
            draft = self._memory.with_suffix(".draft.npy")
            np.save(draft, [table.x, table.values])
            draft.replace(self._memory)
        self._publish(table)


def create(robots: list[str]) -> list[Shell]:
    return [FieldServer()]
