import math

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from PIL import Image

from mission_exec import OccupancyGrid, Pose, load_map, save_map
from mission_exec.files.diagnostics import Diagnostics
from mission_exec.navigation.map_files import read_map

# The top row of an image is the highest y.
GREYS = np.array([[0, 254, 254], [254, 205, 100]], dtype=np.uint8)
CELLS = [[0, -1, -1], [100, 0, 0]]


def read(folder, image="m.pgm", **changes):
    settings = {"image": image, "resolution": 0.5, "origin": [0, 0, 0], "free_thresh": 0.196, "occupied_thresh": 0.65}
    if not (folder.path / "m.pgm").exists():
        Image.fromarray(GREYS).save(folder.path / "m.pgm")
    diagnostics = Diagnostics()
    grid = read_map(
        folder.write("m.yaml", yaml.safe_dump(settings | changes, sort_keys=False, default_flow_style=None)),
        diagnostics,
    )
    return grid, [str(found).removeprefix(f"{folder.path}/") for found in diagnostics.sorted()]


@pytest.mark.parametrize(
    ("name", "mode"),
    [("a.pgm", "L"), ("a.png", "L"), ("a.png", "RGB"), ("a.png", "RGBA"), ("a.png", "P"), ("a.bmp", "RGB")],
)
def test_image_formats_and_row_order(folder, name, mode):
    Image.fromarray(GREYS).convert(mode).save(folder.path / name)
    grid, messages = read(folder, name, extra_key="ignored")
    assert (grid.cells.tolist(), messages) == (CELLS, [])


def test_plain_and_sixteen_bit_pgm(folder):
    folder.write("plain.pgm", "P2\n# a comment\n3 2\n255\n0 254 254\n254 205 100\n")
    (folder.path / "deep.pgm").write_bytes(b"P5 3 2 65535\n" + (GREYS.astype(int) * 257).astype(">u2").tobytes())
    assert read(folder, "plain.pgm")[0].cells.tolist() == read(folder, "deep.pgm")[0].cells.tolist() == CELLS


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"negate": 1}, [[100, 100, -1], [0, 100, 100]]),
        ({"negate": True}, [[100, 100, -1], [0, 100, 100]]),
        ({"mode": "Scale"}, [[0, 0, 91], [100, 0, 0]]),
        ({"mode": "raw"}, [[-1, -1, 100], [0, -1, -1]]),
    ],
)
def test_modes(folder, changes, expected):
    assert read(folder, **changes)[0].cells.tolist() == expected


def test_transparent_is_unknown(folder):
    Image.fromarray(np.array([[[255, 255, 255, 254], [255, 255, 255, 255]]], dtype=np.uint8)).save(
        folder.path / "a.png"
    )
    assert read(folder, "a.png")[0].cells.tolist() == [[-1, 0]]


def test_grey_205_that_loads_as_free_is_followed_with_a_warning(folder, caplog):
    grid, (warning,) = read(folder, free_thresh=0.25)
    assert grid.cells[0, 1] == 0
    assert warning.startswith("m.yaml:4:14: warning: 1 cells") and "free_thresh: 0.196" in warning
    load_map(folder.path / "m.yaml")
    assert warning in caplog.text


def test_a_yaw_turns_the_map_with_a_warning(folder):
    grid, (warning,) = read(folder, origin=[10, 0, math.pi / 2])
    assert grid.value_at(Pose(9.25, 0.25)) == 100 and grid.value_at(Pose(10.25, 0.25)) is None
    assert "Nav2 may ignore it" in warning


def test_a_tilde_is_expanded(folder, monkeypatch):
    monkeypatch.setenv("HOME", str(folder.path))
    assert read(folder, "~/m.pgm")[0].cells.tolist() == CELLS


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"image": "mm.pgm"}, "no such file; did you mean 'm.pgm'?"),
        ({"image": "cut.pgm"}, "truncated"),
        ({"image": "m.yaml"}, "not a PGM, PNG or BMP"),
        ({"image": "huge.pgm"}, "limit of 64,000,000 cells"),
        ({"resolution": 0}, "2:13: resolution:"),
        ({"origin": [math.nan, 0, 0]}, "3:9: origin:"),
        ({"free_thresh": 0.9}, "free_thresh (0.9) is above occupied_thresh"),
        ({"mode": "binary"}, "mode:"),
    ],
)
def test_a_bad_map_gives_one_message_naming_file_and_field(folder, changes, expected):
    (folder.path / "cut.pgm").write_bytes(b"P5 100 100 255\n" + bytes(50))
    (folder.path / "huge.pgm").write_bytes(b"P5 9000 9000 255\n")
    grid, (message,) = read(folder, **changes)
    assert grid is None and message.startswith("m.yaml:") and expected in message


@given(arrays(np.int8, array_shapes(min_dims=2, max_dims=2), elements=st.sampled_from([-1, 0, 100])))
def test_saving_and_loading_keeps_every_cell_and_a_large_origin(tmp_path_factory, cells):
    path = tmp_path_factory.mktemp("map") / "saved.yaml"
    save_map(OccupancyGrid(cells, 0.05, Pose(512345.678, 5432109.876)), path)
    loaded = load_map(path)
    assert np.array_equal(loaded.cells, cells)
    assert (loaded.origin, loaded.resolution) == (Pose(512345.678, 5432109.876), 0.05)
