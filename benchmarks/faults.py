"""Run random fault schedules against the real agents and guards, or replay one.

python benchmarks/faults.py                          1,000 schedules for each law
python benchmarks/faults.py --honest --count 334     with only noise and delay, where no robot may be stopped
python benchmarks/faults.py --swapped --count 100    slow boats with swapped names, from random starts
python benchmarks/faults.py --miswired --count 100   a wrong heading or swapped names, from a packed start
python benchmarks/faults.py --perimeter --count 334  all with a line that moves or a recall, half on rings
python benchmarks/faults.py --probes                 all with no map, and with probes that fail too
python benchmarks/faults.py dynamic --seed 7         tell the story of one
"""

import argparse
import statistics
import sys
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from coverage_ros.core.laws import law_names
from coverage_ros.offline.schedules import Outcome, run_miswired, run_schedule, run_swapped_boats

CONTACT = 0.75  # of min_gap: the width of the robots in Gazebo


def tally(outcomes: list[Outcome]) -> str:
    causes = Counter(it.failure.split(": ")[1] for it in outcomes if it.failure)
    shares = [it.gap_share for it in outcomes]
    return (
        f"{causes.total()} of {len(outcomes)} failed {dict(causes.most_common()) or ''}; least gap "
        f"{min(shares):.3f} × min_gap, and contact in {sum(it < CONTACT for it in shares)}"
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("laws", nargs="*", default=law_names())
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--seed", type=int)
    for kind in ("--honest", "--probes", "--swapped", "--miswired", "--perimeter"):
        parser.add_argument(kind, action="store_true")
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    replay = arguments.seed is not None
    seeds = [arguments.seed] if replay else range(arguments.first, arguments.first + arguments.count)
    schedule = partial(
        run_schedule, honest=arguments.honest, probes=arguments.probes, perimeter=arguments.perimeter
    )
    run = run_swapped_boats if arguments.swapped else run_miswired if arguments.miswired else schedule
    cases = [(law, seed) for seed in seeds for law in arguments.laws]
    kinds: dict[str, list[Outcome]] = defaultdict(list)
    with ProcessPoolExecutor(arguments.jobs) as pool:
        outcomes = pool.map(run, *zip(*cases, strict=True))
        for (law, seed), outcome in zip(cases, outcomes, strict=True):
            if outcome.failure or replay:
                heading = f"{law}, seed {seed}: {outcome.failure or 'healed'} {list(outcome.hazards) or ''}"
                print(f"{heading} {outcome.gap_share:.3f} × min_gap", *outcome.story, sep="\n  ", flush=True)
            for kind in ("all", *(outcome.hazards or ["no hazard"])):
                kinds[kind].append(outcome)
    for kind, found in sorted(kinds.items(), key=lambda item: -len(item[1])):
        print(f"{kind}: {tally(found)}")
    if recoveries := [it.recovery for it in kinds["all"] if not it.failure]:
        print(f"recovery: median {statistics.median(recoveries):.1f} s, longest {max(recoveries):.1f} s")
    return int(any(it.failure for it in kinds["no hazard"]))


if __name__ == "__main__":
    sys.exit(main())
