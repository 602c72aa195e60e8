"""The judge's view of a field that moves, or that robots measure: which ρ counts now, and when a run is over."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace

from ..core.chart.estimate import Estimate, stitched
from ..core.chart.screen import Condition
from ..core.chart.truth import moving
from ..core.density import Density
from ..scenario.model import Scenario
from .following import following
from .record import Record
from .samples import Samples
from .watch import NOISY_TOLERANCE, Watch


class Fieldwork:
    def __init__(self, scenario: Scenario, watch: Watch, exact: bool) -> None:
        """An `exact` run is a simulation, which knows the truth."""
        self._scenario, self._watch = scenario, watch
        self.estimated = scenario.probe is not None and not exact  # Φ is only what the robots believe
        self.truth = None if self.estimated else moving(scenario.density)  # while it is being played
        self._heard: dict[str, tuple[float, Estimate]] = {}
        self._estimate: Density | None = None
        self._outdated = False
        self._fields: Samples[tuple[float, Density]] = Samples(50)
        self._troubles: dict[str, Condition] = {}  # the last that each probe had
        self.began = 0.0  # the start of the run, on the samples' clock
        if scenario.probe:
            watch.tolerance = max(watch.tolerance, NOISY_TOLERANCE)

    @property
    def estimate(self) -> Density | None:
        """The fleet's own ρ."""
        if self._outdated:
            line, self._outdated = self._scenario.line, False
            self._estimate = stitched(list(self._heard.values()), line.start, line.end) or self._estimate
        return self._estimate

    @property
    def beside_truth(self) -> Density | None:
        """The estimate, where the watch's ρ is something else."""
        return None if self.estimated else self.estimate

    @property
    def over(self) -> bool:
        return self._watch.time > self.truth.duration - 1e-6 if self.truth else self._watch.settled

    def hear(self, name: str, s: float, estimate: Estimate) -> None:
        self._heard[name], self._outdated = (s, estimate), True
        if estimate.condition not in (Condition.GOOD, Condition.WAITING):
            self._troubles[name] = estimate.condition
        elif self._troubles.get(name) is Condition.OFFSET:  # it has turned out to be a change of the field
            del self._troubles[name]

    def change_field(self, density: Density) -> None:
        if not self.estimated:
            self.truth = moving(density)
            self._watch.change_field(density)
            self._fields.add((self._watch.time, density))

    def prepare(self, time: float, working: Collection[str]) -> None:
        """Call this before the watch observes. A fleet that is still looking round has not settled."""
        self._heard = {name: it for name, it in self._heard.items() if name in working}
        density = self.truth.density(time) if self.truth else self.estimate if self.estimated else None
        if density and density is not self._watch.density:
            self._watch.density = density
            self._fields.add((time, density))
        unheard = len(self._heard) < len(working)
        if self._scenario.probe and (unheard or any(it.exploring for _, it in self._heard.values())):
            self._watch.unsettle()

    def completed(self, record: Record) -> Record:
        played = moving(self._scenario.density) and not self.estimated
        if (played or self.estimated) and self._fields.items():
            later = self._fields.items()
            record = replace(
                record, fields=((0.0, later[0][1] if self.estimated else self._scenario.density), *later)
            )
        if self.truth:
            kept_up = following(self.truth, self._scenario.robots.count, record.times, record.ratios)
            record = replace(record, following=kept_up)
        return replace(
            record,
            estimated=self.estimated,
            estimate=self.beside_truth,
            began=self.began,
            probes=tuple((name, it.value) for name, it in sorted(self._troubles.items())),
        )


def findings(record: Record) -> Iterator[tuple[str, str]]:
    """Lines of the verdict."""
    for name, it in record.following.figures().items() if record.following else ():
        label = {"fleet": "over the run", "placed_once": "placed once", "evenly_spaced": "even spacing"}[name]
        yield label, f"Φ/Φ* median {it['median']:.3f}, mean {it['mean']:.3f}"
    for name, trouble in record.probes[:30]:
        yield "probe", f"{name}: {trouble}"
