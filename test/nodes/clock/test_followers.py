"""Whom the clock waits for. The processes are real, and no ROS is needed."""

import signal
import subprocess
import sys

import pytest

from coverage_ros.nodes.clock.followers import Ack, Followers, Life, life_of, this_host
from support.fleet import wait_for


def pair(life=Life.RUNNING):
    """Two followers at time 5, of which the first has answered."""
    followers = Followers(lambda ack: life)
    for pid in (1, 2):
        followers.hear(Ack("host", pid, 0))
    followers.expect(5)
    followers.hear(Ack("host", 1, 5))
    return followers


def seconds_waited(followers, most=1000):
    ticks = 0
    while followers.awaited and ticks < most * 10:
        followers.wait(0.1)
        ticks += 1
    return ticks / 10


def test_a_step_is_over_when_all_have_answered_for_that_very_time():
    followers = pair()
    followers.hear(Ack("host", 2, 0))
    followers.hear(Ack("elsewhere", 2, 5))
    assert followers.awaited
    followers.hear(Ack("host", 2, 5))
    assert not followers.awaited


@pytest.mark.parametrize(("life", "seconds"), [(Life.GONE, 0.1), (Life.FROZEN, 1), (Life.RUNNING, 10)])
def test_a_silent_process_holds_the_clock_once_and_is_taken_back_when_it_answers(life, seconds):
    followers = pair(life)
    assert seconds_waited(followers) == pytest.approx(seconds, abs=0.11)
    followers.expect(10)
    assert followers.awaited == {("host", 1)}
    followers.hear(Ack("host", 2, 5))
    followers.expect(15)
    assert followers.awaited == {("host", 1), ("host", 2)}


def test_a_machine_that_is_slow_at_every_step_gets_more_patience():
    followers = pair()
    followers.wait(4.0)
    followers.hear(Ack("host", 2, 5))
    followers.expect(10)
    assert seconds_waited(followers) == pytest.approx(40, abs=0.11)


def test_the_world_stands_still_while_the_verdict_is_written():
    followers = pair()
    followers.hear(Ack("host", 2, 5, ending=True))
    assert seconds_waited(followers, most=100) == 100


def test_the_kernel_tells_the_frozen_and_the_dead_from_the_merely_silent():
    with subprocess.Popen([sys.executable, "-I", "-S", "-c", "input()"], stdin=subprocess.PIPE) as child:
        ack = Ack(this_host(), child.pid, 0)
        assert life_of(ack) is Life.RUNNING
        for number, life in ((signal.SIGSTOP, Life.FROZEN), (signal.SIGKILL, Life.GONE)):
            child.send_signal(number)
            wait_for(lambda life=life: life_of(ack) is life, life)
    assert life_of(ack) is Life.GONE
    assert life_of(ack._replace(host="another")) is Life.RUNNING


def test_an_acknowledgement_survives_as_text_and_nonsense_is_refused():
    ack = Ack(this_host(), 12, 10**15, 3, True, "robot_1/agent")
    assert Ack.parse(ack.text()) == ack
    for text in ("", "hello", "a b c d e f"):
        with pytest.raises(ValueError):
            Ack.parse(text)
