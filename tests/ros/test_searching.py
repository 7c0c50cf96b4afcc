"""Searching over ROS, and reading images, clouds and detections."""

import array
import io
import math
import signal

import numpy as np
import pytest
from geometry_msgs.msg import Point, Transform
from PIL import Image as Picture
from sensor_msgs.msg import CompressedImage, Image, PointCloud2, PointField
from visualization_msgs.msg import Marker, MarkerArray

from mission_exec import Failure, Pose
from mission_exec.ros.clouds import moved_by, points_of
from mission_exec.ros.detections import sightings_in
from mission_exec.ros.images import grey_of

from ros_support import Base

#: One pixel of each, as its bytes, and its grey level.
PIXELS = {
    "mono8": ([90], 90),
    "mono16": ([7, 90], 90),
    "rgb8": ([200, 0, 0], 60),
    "bgr8": ([200, 0, 0], 23),
    "rgba8": ([200, 0, 0, 255], 60),
    "bgra8": ([0, 0, 200, 255], 60),
    "rgb16": ([7, 200, 7, 0, 7, 0], 60),
    "8UC3": ([0, 0, 200], 60),
    "yuv422": ([128, 90], 90),
    "yuv422_yuy2": ([90, 128], 90),
    "bayer_rggb8": ([90], 90),
}


def image(encoding, pixel, **fields):
    row = pixel * 100 + [255] * 3
    shape = {"height": 60, "width": 100, "step": len(row), "data": array.array("B", row * 60)}
    return Image(encoding=encoding, **shape | fields)


def test_every_common_encoding_gives_its_grey_level():
    assert {name: set(grey_of(image(name, pixel)).flat) for name, (pixel, _) in PIXELS.items()} == {
        name: {grey} for name, (_, grey) in PIXELS.items()
    }
    assert set(grey_of(image("mono16", [90, 7], is_bigendian=1)).flat) == {90}
    for kind in ("JPEG", "PNG"):
        Picture.new("RGB", (640, 480), (200, 0, 0)).save(packed := io.BytesIO(), kind)
        assert abs(grey_of(CompressedImage(data=packed.getvalue())).mean() - 60) < 2


@pytest.mark.parametrize(
    ("message", "why"),
    [
        (image("32FC1", [0] * 4), "encoding '32FC1'"),
        (image("rgb8", [0]), "no 100 x 60 picture"),
        (image("mono8", [0], height=0), "no 100 x 0 picture"),
        (CompressedImage(data=b"junk"), "neither a JPEG nor a PNG"),
    ],
)
def test_an_unreadable_image_says_why(message, why):
    with pytest.raises(Failure, match=why):
        grey_of(message)


def test_a_cloud_is_read_by_its_fields_and_thinned_from_every_ring():
    table = np.zeros((64, 1024), [("intensity", ">f4"), ("z", ">f4"), ("x", ">f8"), ("y", ">f4")])
    table["x"], table["y"], table["z"] = 1, np.arange(1024) / 10, np.arange(64)[:, None]
    table["x"][:, 0] = math.nan
    fields = [
        PointField(name=name, offset=at, datatype=kind, count=1)
        for name, at, kind in (("z", 4, 7), ("x", 8, 8), ("y", 16, 7))
    ]
    shape = {"height": 64, "width": 1024, "point_step": 20, "row_step": 20480, "is_bigendian": True}
    points = points_of(PointCloud2(fields=fields, data=table.tobytes(), **shape))
    assert (
        len(points) <= 3000
        and set(points[:, 0]) == {1}
        and len(set(points[:, 2])) == 64
        and len(set(points[:, 1])) > 900
    )
    for flawed, why in (
        ({"fields": fields[:2]}, "lacks the fields"),
        ({"fields": fields, "data": b"short"}, "do not hold"),
    ):
        with pytest.raises(Failure, match=why):
            points_of(PointCloud2(**shape, **flawed))
    assert points_of(PointCloud2(fields=fields)).shape == (0, 3)


def test_a_point_in_a_cameras_optical_frame_is_put_over_the_base():
    mount = Transform()
    mount.rotation.x, mount.rotation.y, mount.rotation.z, mount.rotation.w, mount.translation.z = (
        -0.5,
        0.5,
        -0.5,
        0.5,
        1.0,
    )
    assert moved_by(np.array([(0.5, 0.0, 4.0)]), mount) == pytest.approx(np.array([(4, -0.5, 1)]))


def test_an_image_that_turns_unreadable_fails_the_condition_with_the_cause(ros):
    Base(ros.node)
    publisher, encodings = ros.node.create_publisher(Image, "camera/image_raw", 1), ["mono8"]
    ros.node.create_timer(0.1, lambda: publisher.publish(image(encodings[-1], [9])))
    ros.node.create_subscription(Image, "go", lambda _: encodings.append("16UC1"), 1)
    steps = ["is_dark", {"publish": {"topic": "go", "type": "sensor_msgs/Image"}}, {"repeat": ["is_dark"]}]
    result = ros.run({"sequence": [{"wait": 0.3}, *steps]}).finish()
    assert result["reason"] == "invalid_input" and "encoding '16UC1'" in result["message"]
    ros.assert_replays()


def test_search_runs_unchanged_against_the_simulator_with_a_cloud(ros):
    objects = {"placed": [{"name": "rope", "at": [0.1, 5]}, {"name": "drill", "at": [9.9, 0.5]}]}
    dark = {"patches": [{"at": [8, 3], "size": [4, 6]}]}
    world = ros.folder.world((10, 6), [(5, 0, 5.2, 4.5)], known_map=False, objects=objects, light=dark)
    robot = ros.robot({"topics": {"cloud": "points"}})
    # At real speed, since ticks that come late on a busy computer blur the walls that the ending goes by.
    simulator = ros.command("sim", "--world", world, "--robot", robot)
    options = ["--robot", robot, "--set=come_home=false", "--ros-args", "-p", "use_sim_time:=true"]
    result = ros.command("run", "search", "--ros", "--json", *options).finish()
    assert (result["outcome"], result["reason"], simulator.finish(signal.SIGINT)["collisions"]) == (
        "success",
        "complete",
        0,
    )
    found = {one["name"]: one["at"] for one in result["metrics"]["objects_found"]}
    assert found == {"rope": pytest.approx([0.1, 5], abs=0.5), "drill": pytest.approx([9.9, 0.5], abs=0.5)}
    assert result["metrics"]["surface_left_m"] < 2 and result["variables"]["topology"]["is_known"]
    assert ros.assert_replays()[0].ticks == result["ticks"]


@pytest.mark.parametrize("kind", [Marker.LINE_LIST, Marker.LINE_STRIP, Marker.TRIANGLE_LIST])
def test_an_outline_is_one_object_at_the_centre_of_its_points(kind):
    corners = [Point(x=x, y=y) for x, y in ((4.0, 1.0), (6.0, 1.0), (6.0, 2.0), (6.0, 2.0), (4.0, 2.0), (4.0, 1.0))]
    markers = MarkerArray(markers=[Marker(type=kind, ns="crate", points=corners)])
    found, _ = sightings_in(markers, lambda points, _header: [Pose(x, y) for x, y, _ in points.tolist()])
    assert list(map(str, found)) == ["crate [5, 1.5, 0]"]


def test_a_label_names_its_shape_a_list_gives_each_point_and_one_bad_marker_spoils_no_other():
    def marker(kind, x, frame="map", **fields):
        made = Marker(type=kind, **fields)
        made.pose.position.x, made.header.frame_id = x, frame
        return made

    def place(points, header):
        if header.frame_id != "map":
            raise Failure("missing_input", "no transform")
        return [Pose(x, y) for x, y, _ in points.tolist()]

    markers = [
        marker(Marker.SPHERE, 1.0),
        marker(Marker.TEXT_VIEW_FACING, 1.1, text="drill"),
        marker(Marker.CUBE, 3.0, "eye"),
    ]
    markers.append(marker(Marker.SPHERE_LIST, 5.0, ns="drum", points=[Point(y=1.0), Point(y=2.0)]))
    found, problem = sightings_in(MarkerArray(markers=markers), place)
    assert (list(map(str, found)), problem) == (["drill [1, 0, 0]", "drum [5, 1, 0]", "drum [5, 2, 0]"], "no transform")
