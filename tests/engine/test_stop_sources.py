"""Several publishers of one emergency stop, as each distribution's rclpy describes their messages."""

import collections
import math
import random

import pytest

from mission_exec.ros.stop_sources import StopSources


class Topic:
    def __init__(self, distribution, publishers, max_age=math.inf):
        self.sources, self.now, self._distribution = StopSources(max_age), 0.0, distribution
        self.sources.publishers = publishers
        self._sent = collections.Counter()

    def send(self, name, is_engaged, after=0.1):
        self.now += after
        self._sent[name] += 1
        publisher = name.encode() if self._distribution == "kilted" else None
        number = None if self._distribution == "humble" else self._sent[name]
        self.sources.note(is_engaged, self.now, publisher, number)
        self.sources.forget_departed(self.now)
        return self.sources.state(self.now)[0]


@pytest.mark.parametrize("distribution", ["humble", "jazzy", "kilted"])
def test_one_publisher_is_taken_at_its_word(distribution):
    topic, choices = Topic(distribution, 1), random.Random(0).choices([True, False], k=200)
    assert [topic.send("button", choice) for choice in choices] == choices


@pytest.mark.parametrize("distribution", ["humble", "jazzy", "kilted"])
def test_a_source_that_keeps_saying_engaged_is_never_outvoted(distribution):
    topic = Topic(distribution, 2)
    for _ in range(20):
        assert topic.send("radio", True)
        assert all(topic.send("base", False, after=0.01) for _ in range(30))
    released = [topic.send(name, False) for _ in range(15) for name in ("radio", "base")]
    assert not released[-1]


@pytest.mark.parametrize("distribution", ["jazzy", "kilted"])
@pytest.mark.parametrize("earlier_messages", [0, 1, 2, 50])
def test_a_single_press_lasts_until_its_own_release(distribution, earlier_messages):
    topic = Topic(distribution, 2)
    for _ in range(earlier_messages):
        topic.send("base", False)
    topic.send("button", True)
    assert all(topic.send("base", False) for _ in range(100))
    assert not topic.send("button", False)


@pytest.mark.parametrize("distribution", ["jazzy", "kilted"])
def test_a_publisher_that_has_exited_is_replaced_by_the_next(distribution):
    topic = Topic(distribution, 1)
    topic.send("first", True)
    topic.sources.publishers = 0
    topic.sources.forget_departed(100.0)
    assert topic.sources.state(100.0)[0]
    assert not topic.send("second", False, after=100.0)


@pytest.mark.parametrize("distribution", ["jazzy", "kilted"])
def test_a_stream_that_falls_silent_goes_stale_whatever_the_others_send(distribution):
    topic = Topic(distribution, 2, max_age=1.0)
    for _ in range(100):
        topic.send("base", False)
    for _ in range(5):
        topic.send("radio", False)
        topic.send("base", False)
    for _ in range(20):
        topic.send("base", False)
    assert topic.now - topic.sources.state(topic.now)[1] > 2.0
