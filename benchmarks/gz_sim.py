"""gz sim's real-time factor under a fleet at `--speed max`, beside the kinematic simulator's under the same fleet.

python benchmarks/gz_sim.py [--runs 3]        GZ_VERSION chooses the release
"""

import argparse
import statistics
import sys

import yaml
from harness import bench

from coverage_ros.gazebo.discovery import GzSim, choose_gazebo
from coverage_ros.scenario.share import share_path


def cases() -> dict[str, dict[str, object]]:
    demo, patrol = (
        yaml.safe_load(share_path("config", it).read_text()) for it in ("two_peaks.yaml", "patrol.yaml")
    )
    patrol["line"] = {"route": str(share_path("config", "s_route.csv"))}
    lidars = {**patrol, "robots": {**patrol["robots"], "count": 3, "ranges": "laser_scan"}}
    return {"8 on a rail": {**demo, "law": "sweep"}, "5 rovers": patrol, "3 with lidars": lidars}


def measure(scenario: dict[str, object], backend: str) -> tuple[float, int]:
    """The factor, and the false alarms: these runs have no events."""
    with bench(probe=False) as it:
        it.run("--backend", backend, "--speed", "max", **scenario).succeeds(300)
        return it.summary()["real_time_factor"], len(it.summary()["events"])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--runs", type=int, default=3)
    runs = parser.parse_args().runs
    choice = choose_gazebo()
    if not isinstance(choice.gazebo, GzSim):
        sys.exit(f"This measures gz sim (`make gazebo`). {choice.reason}")
    print(f"{choice.gazebo}, median of {runs}\n{'':<16}{'kinematic':>12}{'gz sim':>12}{'false alarms':>14}")
    for name, scenario in cases().items():
        results = [[measure(scenario, backend) for _ in range(runs)] for backend in ("kinematic", "gazebo")]
        factors = "".join(f"{statistics.median(factor for factor, _ in it):>12.2f}" for it in results)
        print(f"{name:<16}{factors}{sum(alarms for it in results for _, alarms in it):>14}", flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
