"""Run random fault schedules against the real protocol, or replay one.

python benchmarks/faults.py                   1,000 schedules for each law
python benchmarks/faults.py --honest          the same with only noise and delay, where no robot may be stopped
python benchmarks/faults.py --probes          the same with no map, and with probes that fail too
python benchmarks/faults.py dynamic --seed 7  tell the story of one
"""

import argparse
import statistics
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from coverage_ros.core.laws import law_names
from coverage_ros.offline.schedules import MIN_GAP, run_schedule


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("laws", nargs="*", default=law_names())
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--seed", type=int)
    parser.add_argument("--honest", action="store_true")
    parser.add_argument("--probes", action="store_true")
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    seeds = range(arguments.count) if arguments.seed is None else [arguments.seed]
    failures = 0
    for law in arguments.laws:
        with ProcessPoolExecutor(arguments.jobs) as pool:
            outcomes = list(
                pool.map(
                    partial(run_schedule, law, honest=arguments.honest, probes=arguments.probes),
                    seeds,
                    chunksize=10,
                )
            )
        for seed, outcome in zip(seeds, outcomes, strict=True):
            if outcome.failure or arguments.seed is not None:
                print(f"{law}, seed {seed}: {outcome.failure or 'healed'}", *outcome.story, sep="\n  ")
        failed = sum(outcome.failure is not None for outcome in outcomes)
        recoveries = [outcome.recovery for outcome in outcomes]
        print(
            f"{law}: {len(outcomes)} schedules, {failed} failed; "
            f"worst Φ/Φ* {max(outcome.ratio for outcome in outcomes):.4f}; "
            f"least gap {min(outcome.least_gap for outcome in outcomes):.4f} m of {MIN_GAP}; "
            f"recovery median {statistics.median(recoveries):.1f} s, longest {max(recoveries):.1f} s",
            flush=True,
        )
        failures += failed
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
