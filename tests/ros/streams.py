"""Publishes as fast as real drivers do: `streams.py TOPIC RATE`. Its Bool is true while a file of that name exists."""

import sys
import time
from pathlib import Path

import rclpy
from std_msgs.msg import Bool

topic, rate = sys.argv[1], float(sys.argv[2])
rclpy.init()
node = rclpy.create_node(f"{topic}_stream")
publisher = node.create_publisher(Bool, topic, 10)
due = time.monotonic()
while rclpy.ok():
    publisher.publish(Bool(data=Path(topic).exists()))
    due = max(due + 1 / rate, time.monotonic() - 0.05)
    time.sleep(max(due - time.monotonic(), 0))
