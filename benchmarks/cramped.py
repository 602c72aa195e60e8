"""How far above the best Φ that keeps min_gap each law comes to rest, for 8 robots on a lake's thermocline.

Give it a table with the columns depth and temp. The fleet is the real protocol, on a simulated clock.
"""

import sys

from coverage_ros.core.coverage import best_positions, phi
from coverage_ros.offline.fleet import Fleet
from coverage_ros.scenario.load import scenario_from

GAPS, LAWS, STARTS, SECONDS = (0.6, 1.0, 1.5), ("sweep", "static", "dynamic"), ("left", "right", "random"), 90


def rest(field: dict[str, str], law: str, gap: float, start: str) -> float:
    scenario = scenario_from({"field": field, "law": law, "robots": {"min_gap": gap, "start": start}})
    fleet = Fleet(scenario)
    while fleet.time < SECONDS:
        fleet.tick()
    return phi(scenario.density, [robot.s for robot in fleet.robots.values()])


def main(path: str) -> None:
    field = {"type": "table", "file": path, "position": "depth", "value": "temp", "transform": "gradient"}
    density = scenario_from({"field": field}).density
    print(f"Φ after {SECONDS} s, from the starts {', '.join(STARTS)}")
    for gap in GAPS:
        print(f"min_gap {gap:g} m: best {phi(density, best_positions(density, 8, gap)):.3f}")
        for law in LAWS:
            print(f"  {law:8}", *(f"{rest(field, law, gap, start):.2f}" for start in STARTS), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
