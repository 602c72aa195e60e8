"""The real protocol on a simulated clock. benchmarks/faults.py runs a thousand schedules for each law."""

import numpy as np
import pytest

from coverage_ros.offline.fleet import TICK, Fleet
from coverage_ros.offline.mishaps import BLIND_SPOT, GRAZE
from coverage_ros.offline.schedules import run_schedule, run_swapped_boats
from coverage_ros.offline.schedules_referee import Referee
from coverage_ros.scenario.model import Faults, Scenario
from support.judge import ratio

LAWS = ("static", "dynamic", "sweep")


@pytest.mark.slow
@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("kind", ["", "honest", "perimeter"])
def test_random_schedules_heal(law, kind):
    for seed in range(6):
        outcome = run_schedule(law, seed, **({kind: True} if kind else {}))
        replay = f"python benchmarks/faults.py {law} --seed {seed}" + f" --{kind}" * bool(kind)
        assert outcome.failure is None or outcome.hazards, replay


def test_the_referee_sees_what_no_pose_shows():
    fleet = Fleet(Scenario())
    referee, (a, b, *_) = Referee(fleet), fleet.robots.values()
    referee.watch()
    assert referee.failure is None
    a.body.pose = b.body.pose._replace(point=(b.s, 0.2, 0.0))
    referee.watch()
    assert "gap" in referee.failure and referee.least_gap == pytest.approx(0.2)


def test_a_schedule_replays_from_its_seed():
    assert run_schedule("dynamic", 3) == run_schedule("dynamic", 3) != run_schedule("dynamic", 4)


@pytest.mark.slow
@pytest.mark.parametrize("law", LAWS)
def test_under_range_noise_the_fleet_stays_put_for_ten_minutes(law):
    fleet, places = Fleet(Scenario(law=law, faults=Faults(range_noise=0.01))), []
    for _ in range(round(720 / TICK)):
        fleet.tick()
        places.append([robot.s for robot in fleet.robots.values()])
    watched = np.array(places[round(120 / TICK) :])
    ratios = np.array([ratio(row, 0, 20) for row in watched[::40]])
    assert ratios.max() < 1.05
    assert ratios[-30:].mean() < ratios[:30].mean() + 0.002  # no drift from the first minute to the last
    assert (np.diff(watched, axis=0) == 0).mean() > 0.98  # no jitter


@pytest.mark.slow
@pytest.mark.parametrize("seed", [930002, 930005, 930023, 930056])
def test_a_boat_does_not_take_the_trial_move_of_its_namesake_for_a_current(seed):
    """Each has a swapped boat that starts within a few metres of its limits."""
    outcome = run_swapped_boats(("dynamic", "static", "sweep")[seed // 3 % 3], seed)
    assert outcome.failure is None, "\n".join(outcome.story)


@pytest.mark.slow
@pytest.mark.parametrize(("law", "seed"), [("sweep", 118), ("sweep", 425), ("static", 599)])
def test_a_boat_whose_trial_has_shown_nothing_does_not_drive_into_its_namesake(law, seed):
    outcome = run_swapped_boats(law, seed)
    assert outcome.gap_share > 0.75, "\n".join(outcome.story)


AWKWARD = {
    "a boat is recalled before its trial move": ("sweep", 940083, False),
    "a rover stands outside a corner, with its neighbour just behind": ("sweep", 960049, True),
    "a rover with late poses has its way square to one side": ("dynamic", 960035, True),
    "a rover afloat is packed against a sharp corner": ("sweep", 900078, False),
    "a rover afloat has to turn in a head current": ("dynamic", 2100013, False),
    "a drone is told to rejoin as it leaves at speed": ("static", 2000021, False),
    "a rover's goal is as far off as its trial move is long": ("dynamic", 2000116, False),
    "a rover rejoins between two that leave it no room": ("static", 4000263, False, False, True),
    "a pose jumps at the join of a closed route that moves": ("static", 4000260, False, False, True),
    "a drone is added before the setpoint of another": ("static", 4000365, False),
    "a boat near the end is blocked by the commands that a current took up": ("dynamic", 4000729, False),
    "a float's pose thaws after 20 s": ("static", 5000062, False),
    "the field changes under a lone probe that is on its way": ("sweep", 4000162, True),
    "a survey leaves a cell of the old field at the end": ("dynamic", 4000300, True),
    "a probe is kept from one end by a robot at the other": ("static", 4000294, False),
    "the field changes between two probes' visits": ("dynamic", 5000177, True),
    "a boat rejoins where another has drifted unseen": ("dynamic", 8000234, False, False, True),
    "a packed boat's pose steps by 13σ": ("dynamic", 8000305, False, False, True),
    "the line moves under a convoy": ("static", 8000046, True),
    "a fast rover's pose steps while it stands": ("sweep", 8000325, False),
    "a drone's pose steps before its agent dies": ("static", 8000042, False),
    "a boat has to back round the corner that it is packed against": ("dynamic", 8000947, False),
    "a fast robot's pose freezes off the line, before a corner": ("sweep", 9000159, False, False, True),
    "a probe drives over a sharp curve of the field": ("sweep", 9000666, False),
    "a run of spikes passes the screen": ("dynamic", 9000144, False),
    "the line leaves a dead boat behind while all the others wait": ("dynamic", 9000079, False),
    "fast probes have late poses": ("sweep", 6000070, False),
    "a packed rover is recalled": ("static", 9000149, False),
    "the line moves under packed robots with late poses": ("sweep", 8000177, False),
    "a rover misses the line's new shapes at a corner": ("dynamic", 11000000, False, False, True),
    "a pose comes back near the join of a closed route": ("dynamic", 11000043, False, False, True),
    "a packed rover's wheels stick during its nudge": ("sweep", 12000020, False),
    "a false drift is stemmed towards a neighbour on a curve": ("sweep", 12000435, False),
    "the leader of a convoy loses its pose": ("dynamic", 12000487, False),
    "a boat makes its trial after its neighbour has set off": ("sweep", 12000967, False),
    "a fast robot's pose steps after it has crept into place": ("static", 12000853, False),
    "a rover's base reboots while it turns on its zero": ("static", 12000046, False, False, True),
    "the static law is slower than the surveys": ("static", 12000241, False),
    "a boat on a slope never keeps still at an end": ("sweep", 9000016, False),
    "a drone is recalled during its nudge": ("sweep", 13000192, False, False, True),
    "a fast rover's wheels stick before a corner": ("dynamic", 13000258, False, False, True),
    "a fast robot's pose steps to the middle of a ring": ("static", 12000148, False, False, True),
    "a drone comes back far behind its setpoint": ("sweep", 14000296, False, False, True),
    "a strip of ρ gives two samples": ("dynamic", 12000631, False),
    "a weak drone takes its motors for a drift": ("static", 15000056, True),
    "a weak boat meets a current round a corner": ("dynamic", 15005353, True),
    "a pose comes back beside the join of a closed route": ("dynamic", 15000455, False),
    "a robot rejoins at the join of a closed route that has moved": ("dynamic", 15000491, False),
    "two robots pulse on both sides of a corner": ("dynamic", 15000037, False),
    "a drone is added beside one that makes its trial": ("dynamic", 15000272, True),
    "a lone probe passes a true step after the field has changed": ("sweep", 17000094, False),
    "three spikes in a row fall on a step of ρ": ("dynamic", 17000293, False),
    "a packed drone's wheels stick on the way out of its trial": ("sweep", 17000603, False),
    "a drone rests inside a corner that has moved": ("static", 17000670, False),
    "a float's pose steps past its neighbour between two fixes": ("static", 18000264, False),
    "a fast robot's stuck wheels have used up its room": ("dynamic", 18000505, False),
    "a rover has to brush past a dead one across a corner": ("sweep", 18000906, False),
    "two probes keep each other from the last hole": ("sweep", 18000896, False),
    "a rover rejoins from beyond an end": ("static", 14000338, False),
    "a drone turns back within its nudge": ("dynamic", 19000515, False),
    "a probe dies before the first survey is over": ("sweep", 19000705, False),
    "the field changes at a stroke between two readings of an end": ("dynamic", 19000399, False),
    "a lone probe cannot reach the cells beside a dead robot": ("static", 20000610, False),
    "a current takes one boat while another makes its trial": ("static", 20000484, False),
    "a boat's motor comes back on the way home of its trial": ("sweep", 19000320, False, False, True),
    "a current ends under a rover that turns on the spot": ("dynamic", 23000205, False),
    "a drone is mended and started while it rests after its second nudge": ("sweep", 23000214, False),
    "a drone coasts on in its nudge while its pose has jumped": ("dynamic", 23000601, False),
    "a fast robot's pose has frozen when the line moves": ("dynamic", 23000553, False),
    "a boat's odometry is reset while it turns on its zero": ("static", 19000172, False),
    "a probe reads an end while another stands across the cut": ("static", 21000290, False),
    "two swapped vehicles afloat bear each other out, and then stem a false current": (
        "sweep",
        24000467,
        False,
    ),
    "a rover gets its own name back beside the join of a closed route": ("static", 21000245, False),
    "a robot is recalled before its neighbour has been seen": ("static", 24000241, True),
    "a rover turns as it slides past a packed neighbour": ("dynamic", 24000313, False),
    "odometry is reset to a zero that lies just beside the robot": ("sweep", 24000385, False),
    "a pose jumps as a robot cuts a corner": ("sweep", 22000750, False),
    "two autopilots overshoot towards each other at a corner": ("sweep", 24000471, False),
    "a drone rejoins between two that are in place": ("dynamic", 24000412, False),
    "a weak drone flies a diagonal": ("static", 24000297, True),
    "a robot is added beside one that a moving line has left behind": ("dynamic", 22000039, True),
    "a current sets in during a nudge near an end": ("dynamic", 25000680, False),
    "a packed float's winch is stuck on the way out of its trial": ("sweep", 23000374, False),
    "a stuck vehicle's setpoint creeps away": ("dynamic", 25000189, False, True),
    "a probe's gap reaches round a ring, past the edge of its chart": ("dynamic", 24000110, True),
    "the field changes just after a probe has left an end": ("dynamic", 21000226, False),
    "the field changes as a probe turns back": ("sweep", 25000066, False, True),
    "the field changes by a tenth under a probe that moves": ("sweep", 24000922, False),
    "a profile turns just before the cut of a ring": ("static", 20000753, False),
    "a pose freezes as a drone flies on to its setpoint": ("static", 25005143, False, True),
    "a drone comes unstuck after its setpoint has turned back": ("static", 25003376, False, True),
    "a rover that has crept in place sets off under suspicion": ("static", 26000878, False),
    "a new field passes for small offsets of the probes": ("static", 26000700, False),
    "a profile turns gently just before the cut of a ring": ("static", 27000050, False, True),
    "a current takes a packed fleet round a sharp corner": ("static", 15000089, False, False, True),
    "a profile turns where it is steep": ("sweep", 25000059, False, True),
    "a boat that is in place has to make way for a queue at a corner": ("sweep", 27100405, False),
    "a convoy is packed round a sharp corner in still water": ("static", 27300953, False),
    "a convoy is packed round a sharp corner in a current": ("dynamic", 27300622, False),
    "a boat on wheels stems a current at a goal beside a corner": ("dynamic", 27304983, False),
    "a packed float's winch sticks through two nudges, and then comes free": ("static", 29000438, False),
    "a robot turns back within its nudge, and its wheels stick": ("dynamic", 25003492, False, True),
    "a packed robot's odometry is reset 13 mm from its zero": ("static", 29000400, False),
    "a packed rover's base reboots 4 cm from its zero": ("dynamic", 29000916, False),
    "two drones under suspicion begin their trials at once": ("static", 30000067, False),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", AWKWARD.values(), ids=AWKWARD)
def test_awkward_schedules_heal(case):
    outcome = run_schedule(*case)
    assert outcome.failure is None, "\n".join(outcome.story)


@pytest.mark.slow
def test_a_convoy_does_not_dodge_robots_that_have_been_removed():
    outcome = run_schedule("static", 24000174, honest=True)
    assert outcome.hazards == (GRAZE,) and outcome.ratio < 1.01, "\n".join(outcome.story)


@pytest.mark.slow
def test_a_drone_is_added_clear_of_one_that_is_gathering_speed():
    outcome = run_schedule("sweep", 26000641)
    assert outcome.hazards == (GRAZE,), "\n".join(outcome.story)
    assert outcome.least_gap > 0.3 - 3 * 0.002  # what the noise of a first setpoint takes


@pytest.mark.slow
def test_rho_that_hides_beside_a_dead_robot_is_still_a_failure_and_is_named():
    outcome = run_schedule("static", 25000127, probes=True)
    assert "unsettled" in outcome.failure and outcome.hazards == (BLIND_SPOT,)


@pytest.mark.slow
def test_a_convoy_gets_clear_of_an_end_before_the_current_has_taken_each_by_its_margin():
    outcome = run_schedule("sweep", 24000165, honest=True)
    assert outcome.hazards == (GRAZE,) and outcome.gap_share > 0.9999, "\n".join(outcome.story)


@pytest.mark.slow
def test_drawing_away_across_a_corner_does_not_lead_into_the_robot_behind():
    outcome = run_schedule("sweep", 31000106)
    assert outcome.hazards == (GRAZE,) and outcome.gap_share > 0.999, "\n".join(outcome.story)


@pytest.mark.slow
def test_noise_that_mimics_half_a_trial_does_not_clear_a_namesake():
    outcome = run_swapped_boats("static", 24000083)
    assert outcome.failure is None, "\n".join(outcome.story)


@pytest.mark.slow
def test_a_weak_boat_that_gains_slowly_on_a_head_current_is_not_stopped():
    outcome = run_schedule("static", 23000325, honest=True)
    assert "false stop" not in (outcome.failure or ""), "\n".join(outcome.story)


PACKED_DRONES = {
    "a drone's pose jumps while it rejoins a line that moves": ("sweep", 2000091, False, False, True),
    "the end that a probe should read is blocked from across the join": ("static", 2000254, False),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", PACKED_DRONES.values(), ids=PACKED_DRONES)
def test_drones_that_start_right_at_min_gap_suffer_only_the_noise_of_their_first_setpoints(case):
    outcome = run_schedule(*case)
    assert outcome.hazards == (GRAZE,) and outcome.ratio < 1.05, "\n".join(outcome.story)
