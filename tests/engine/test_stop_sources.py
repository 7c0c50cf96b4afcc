"""Several publishers of one emergency stop, as each distribution's rclpy describes their messages."""

import collections
import math
import random

import pytest

from mission_exec.ros.stop_sources import StopSources


class Topic:
    def __init__(self, distribution, *publishers, max_age=math.inf):
        self.sources, self.now, self._distribution = StopSources(max_age), 0.0, distribution
        self.sent = collections.Counter()
        self.list(*publishers)

    def list(self, *publishers):
        self._publishers = {name.encode() for name in publishers}
        return self.wait(0)

    def wait(self, seconds):
        self.now += seconds
        self.sources.note_publishers(self._publishers, self.now)
        return (self.sources.state(self.now) or [None])[0]

    def send(self, name, is_engaged, after=0.1):
        self.wait(after)
        self.sent[name] += 1
        publisher = name.encode() if self._distribution == "kilted" else None
        number = None if self._distribution == "humble" else self.sent[name]
        self.sources.note(is_engaged, self.now, publisher, number)
        return self.wait(0)

    @property
    def age(self):
        return self.now - self.sources.state(self.now)[1]


@pytest.mark.parametrize("distribution", ["humble", "jazzy", "kilted"])
def test_one_publisher_is_taken_at_its_word(distribution):
    topic, choices = Topic(distribution, "button"), random.Random(0).choices([True, False], k=200)
    assert [topic.send("button", choice) for choice in choices] == choices


@pytest.mark.parametrize("distribution", ["humble", "jazzy", "kilted"])
def test_a_source_that_keeps_saying_engaged_is_never_outvoted(distribution):
    topic = Topic(distribution, "radio", "base")
    for _ in range(20):
        assert topic.send("radio", True)
        assert all(topic.send("base", False, after=0.01) for _ in range(30))
    released = [topic.send(name, False) for _ in range(15) for name in ("radio", "base")]
    assert not released[-1]


@pytest.mark.parametrize("distribution", ["jazzy", "kilted"])
@pytest.mark.parametrize("earlier_messages", [0, 1, 2, 50])
def test_a_single_press_lasts_until_its_own_release(distribution, earlier_messages):
    topic = Topic(distribution, "button", "base")
    for _ in range(earlier_messages):
        topic.send("base", False)
    topic.send("button", True)
    assert all(topic.send("base", False) for _ in range(100))
    assert not topic.send("button", False)


@pytest.mark.parametrize("distribution", ["jazzy", "kilted"])
def test_a_publisher_that_has_exited_is_replaced_by_the_next(distribution):
    topic = Topic(distribution, "first")
    topic.send("first", True)
    topic.list()
    assert topic.wait(100)
    topic.list("second")
    assert not topic.send("second", False)


@pytest.mark.parametrize("distribution", ["jazzy", "kilted"])
def test_a_press_from_the_command_line_is_forgotten_beside_a_stream(distribution):
    topic = Topic(distribution, "base", "shell")
    for _ in range(10):
        topic.send("base", False)
    assert topic.send("shell", True)
    topic.list("base")
    assert not [topic.send("base", False) for _ in range(30)][-1]


@pytest.mark.parametrize("distribution", ["jazzy", "kilted"])
def test_a_press_outlasts_another_publisher_that_comes_and_goes(distribution):
    topic = Topic(distribution, "button")
    topic.send("button", True)
    topic.wait(5)
    topic.list("button", "shell")
    topic.send("shell", False)
    topic.list("button")
    assert all(topic.wait(0.5) for _ in range(20))


@pytest.mark.parametrize("distribution", ["jazzy", "kilted"])
def test_a_press_outlasts_a_stream_that_is_heard_before_the_graph_lists_it(distribution):
    topic = Topic(distribution, "button")
    topic.send("button", True)
    topic.wait(5)
    topic.sent["base"] = 40
    assert topic.send("base", False)
    topic.list("button", "base")
    assert all(topic.send("base", False) for _ in range(100))


@pytest.mark.parametrize("distribution", ["jazzy", "kilted"])
@pytest.mark.parametrize("was_engaged", [False, True])
def test_a_stream_that_restarts_beside_an_idle_button_is_fresh_again(distribution, was_engaged):
    topic = Topic(distribution, "base", "button", max_age=1.0)
    for _ in range(50):
        topic.send("base", was_engaged)
    topic.list("new base", "button")
    assert not [topic.send("new base", False) for _ in range(30)][-1] and topic.age == 0


@pytest.mark.parametrize("distribution", ["jazzy", "kilted"])
def test_a_release_that_follows_lost_messages_counts(distribution):
    topic = Topic(distribution, "button")
    topic.send("button", True)
    topic.sent["button"] += 2
    topic.send("button", False)
    assert not topic.wait(3)


@pytest.mark.parametrize("distribution", ["jazzy", "kilted"])
def test_a_button_that_is_pressed_in_quick_succession_is_no_stream(distribution):
    topic = Topic(distribution, "base", "button", max_age=1.0)
    for _ in range(50):
        topic.send("base", False)
    for is_engaged in (True, False, True, False):
        topic.send("button", is_engaged)
    assert not [topic.send("base", False) for _ in range(30)][-1] and topic.age == 0


@pytest.mark.parametrize("distribution", ["jazzy", "kilted"])
def test_a_stream_that_falls_silent_goes_stale_whatever_the_others_send(distribution):
    topic = Topic(distribution, "base", "radio", max_age=1.0)
    for _ in range(100):
        topic.send("base", False)
    for _ in range(5):
        topic.send("radio", False)
        topic.send("base", False)
    for _ in range(20):
        topic.send("base", False)
    assert topic.age > 2.0
