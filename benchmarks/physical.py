"""`simulate --physical` in CPU time: its speed for 8 robots, and its cost from 8 to 800. Medians of three runs."""

import statistics
import time

import coverage_ros
from coverage_ros.offline.fleet import TICK, Fleet
from coverage_ros.scenario.share import share_path


def median_seconds(run, *arguments, **options) -> float:
    times = []
    for _ in range(3):
        began = time.process_time()
        run(*arguments, **options)
        times.append(time.process_time() - began)
    return statistics.median(times)


def bare(scenario, seconds: float) -> None:
    """The fleet with nobody to judge it, which older releases can run too."""
    fleet = Fleet(scenario)
    for _ in range(round(seconds / TICK)):
        fleet.tick()


def main() -> None:
    for law in ("static", "dynamic", "sweep"):
        scenario = coverage_ros.load_scenario(share_path("config", "two_peaks.yaml"), law=law)
        for seconds in (7, 120):
            whole = median_seconds(coverage_ros.simulate, scenario, physical=True, duration=seconds)
            alone = median_seconds(bare, scenario, seconds)
            print(
                f"{law}, first {seconds} s: {seconds / whole:.0f} × real time; unjudged {seconds / alone:.0f}"
            )
    for count in (8, 80, 800):
        keys = {"law": "sweep", "line": {"length": 2.5 * count}, "robots": {"count": count, "seed": 1}}
        scenario = coverage_ros.scenario_from(keys)
        took = median_seconds(coverage_ros.simulate, scenario, physical=True, duration=10)
        print(f"{count} robots: {1e3 * took / 10 / count:.2f} ms for each robot and simulated second")


if __name__ == "__main__":
    main()
