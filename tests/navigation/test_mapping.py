"""The kernels against slow, plain versions of the same thing."""

import numpy as np
import pytest
from scipy import ndimage

from mission_exec import Rehearsal
from mission_exec.navigation.clearance import add_solid_cell, clearance_of, fill_window


def brute_force_clearance(solid, reach):
    rows, columns = np.nonzero(np.pad(solid, 1, constant_values=True))
    up, across = np.indices(solid.shape)[..., None] + 1
    gaps = np.hypot(np.maximum(abs(up - rows) - 0.5, 0), np.maximum(abs(across - columns) - 0.5, 0))
    return np.minimum(gaps.min(axis=-1), reach)


@pytest.mark.parametrize("seed", range(10))
def test_clearance_is_exact_and_stays_so_as_cells_change(seed):
    draw = np.random.default_rng(seed)
    solid, reach = draw.random(draw.integers(5, 60, 2)) < 0.005, int(draw.integers(2, 12))
    field = clearance_of(solid, 1.0, reach)
    assert field == pytest.approx(brute_force_clearance(solid, reach), abs=1e-5)
    row, column = (int(draw.integers(count)) for count in solid.shape)
    solid[row, column] = True
    add_solid_cell(field, 1.0, reach, row, column)
    assert field == pytest.approx(brute_force_clearance(solid, reach), abs=1e-5)
    solid[row, column] = False
    fill_window(solid, field, 1.0, reach, row - reach, row + reach + 1, column - reach, column + reach + 1)
    assert field == pytest.approx(brute_force_clearance(solid, reach), abs=1e-5)


def test_the_map_built_from_scans_matches_the_world():
    rehearsal = Rehearsal("goto", world="cave", unknown_map=True)
    assert rehearsal.run().succeeded
    assert rehearsal.executive.context.robot.observe("map").value is None
    navigate = next(node for node in rehearsal.executive.nodes() if node.type_name == "navigate")
    built, truth = navigate._surroundings.sensed_map(), rehearsal.executive.robot.world.grid
    truly_solid = truth.occupied_under(built.frame, built.cells.shape)
    assert built.counts()["free"] > 30_000 and built.counts()["occupied"] > 1000
    assert truly_solid[built.cells == 0].mean() < 0.005
    assert ndimage.binary_dilation(truly_solid)[built.cells == 100].all()
