import dataclasses
import math

import GPy
import numpy as np
import pytest
from pytest import approx

from mission_exec.methods.gp_safety.fitting import CannotFit, fit
from mission_exec.methods.gp_safety.model import COUNT, VALUES, HazardModel
from mission_exec.methods.gp_safety.posterior import Posterior, covariance_of
from mission_exec.methods.gp_safety.prior import Prior

RADIATION = Prior(mean=1000.0, floor=50.0)
CURRENT = Prior(mean=0.0, is_log=False, variance=0.2, components=2, correlation=-0.6)
pytestmark = pytest.mark.filterwarnings("ignore:Your kernel has a different input dimension")
PRIORS = [RADIATION, Prior(1.0, False, kernel="matern32"), Prior(9.0, kernel="matern52", length=3), CURRENT]


def by_gpy(prior, inputs, values, noises, at):
    model = GPy.models.GPHeteroscedasticRegression(inputs, values[:, None], prior.gpy_kernel())
    model[".*het_Gauss.variance"] = noises[:, None]
    return [part[:, 0] for part in model.predict_noiseless(at)]


def inputs_of(prior, random, count):
    return np.column_stack([random.uniform(0, 10, (count, 2)), random.integers(prior.components, size=count)])


@pytest.mark.parametrize("prior", PRIORS, ids=lambda prior: f"{prior.kernel} x {prior.components}")
def test_readings_that_are_added_changed_and_removed_give_gpys_posterior(prior):
    random, held = np.random.default_rng(0), {}
    posterior, at = Posterior(covariance_of(prior.gpy_kernel()), prior.variance, 3), inputs_of(prior, random, 60)
    for step, (key, place) in enumerate(zip(random.integers(90, size=300), inputs_of(prior, random, 300), strict=True)):
        held[key] = (place, random.normal(), random.uniform(2e-4, 1e-3))
        posterior.put(key, *held[key])
        if step % 7 == 0:
            posterior.remove(key := next(iter(held)))
            del held[key]
        if step in (0, 150):
            posterior.track(at[step // 5 :][:30])
    expected = by_gpy(prior, *map(np.array, zip(*held.values(), strict=True)), at)
    for found in ((posterior.mean, posterior.variance), posterior.predict(at)):
        assert np.array(found) == approx(np.array(expected), abs=1e-8, rel=0)


def walk(model, level, start=(0.0, 0.0), steps=200, seed=0):
    random = np.random.default_rng(seed)
    for step in range(steps):
        place = np.array([4 * math.sin(step / 45), 3 * math.sin(step / 30)])
        model.add(place + start, level(place) * 1.03 ** random.normal())
    return model


def one_source(place):
    return 3000 / (((place - 3) ** 2).sum() + 4)


def test_the_merged_model_is_gpys_posterior_of_its_sites_and_the_quick_one_is_never_surer():
    model, places = HazardModel(RADIATION), np.random.default_rng(1).uniform(-3, 3, (20, 2))
    for steps in (60, 200):
        walk(model, one_source, steps=steps).predict_tracked(places[: steps // 10])
    rows = model.readings()
    sites = np.vstack([rows[:-4], [*rows[-4:, :2].mean(axis=0), 4, np.exp(np.log(rows[-4:, 3]).mean())]])
    noises, as_inputs = RADIATION.noise**2 / sites[:, COUNT].clip(max=6), lambda xy: np.pad(xy, ((0, 0), (0, 1)))
    mean, variance = by_gpy(RADIATION, as_inputs(sites[:, :2]), np.log(sites[:, 3] / 1000), noises, as_inputs(places))
    means, spreads = model.predict_tracked(places)
    assert len(sites) < 60 and (means[:, 0], spreads[:, 0] ** 2) == (approx(mean, abs=1e-8), approx(variance, abs=1e-8))
    assert (model.predict_near(places, sites=10)[1] > 0.97 * spreads).all()


def test_unread_ground_is_as_likely_unsafe_as_safe_and_zero_has_a_floor():
    model = HazardModel(RADIATION)
    assert [part.item() for part in model.predict(np.zeros((1, 2)))] == [0, 1]
    for _ in range(500):
        model.add((0, 0), 0)
    assert RADIATION.unwarp(model.predict(np.array([(0, 0), (30, 0)]))[0][:, 0]) == approx([50, 1000], rel=0.01)
    assert len(model.readings()) == 5 and model.caution == 1


def test_utm_coordinates_and_a_restored_model_give_the_same_predictions():
    places, far = np.random.default_rng(1).uniform(-3, 3, (20, 2)), np.array([512_345.0, 5_612_345.0])
    near, utm, restored = walk(HazardModel(RADIATION), one_source), HazardModel(RADIATION), HazardModel(RADIATION)
    restored.take_state(walk(utm, one_source, far).as_state())
    assert np.array(utm.predict(places + far)) == approx(np.array(near.predict(places)), abs=1e-6)
    assert np.array(restored.predict(places + far)) == approx(np.array(utm.predict(places + far)), abs=1e-6)


def test_the_number_of_sites_is_bounded_and_no_ground_is_forgotten():
    model = HazardModel(RADIATION, most_sites=50)
    for step in range(400):
        model.add((step / 10, 0), 200)
        model.predict_tracked(np.zeros((1, 2)))
    assert len(model.readings()) == 54 and model.predict(np.arange(40.0)[:, None] * (1, 0))[1].max() < 0.15


def test_a_spike_is_left_out_a_step_is_believed_and_both_widen_the_intervals():
    model = walk(HazardModel(RADIATION), lambda _: 200, steps=40)
    here = model.readings()[-1:, :2]
    assert model.caution == 1
    for value in (5, 200, 2000, 200):
        model.add(here[0], value)
    assert model.readings()[:, VALUES].max() < 250 and model.caution > 1.5
    for _ in range(8):
        model.add(here[0], 700)
    assert RADIATION.unwarp(model.predict_near(here)[0].item()) > 500
    assert walk(model, lambda _: 200, (50, 50)).caution == 1


def test_a_fit_finds_the_length_the_noise_and_the_correlation():
    random, truth = np.random.default_rng(0), dataclasses.replace(CURRENT, length=3.0, noise=0.05, correlation=0.9)
    places = random.uniform(0, 25, (80, 2))
    inputs = np.column_stack([places.repeat(2, axis=0), np.arange(160) % 2])
    values = random.multivariate_normal(
        np.zeros(160), truth.gpy_kernel().K(inputs) + 0.05**2 * np.eye(160), method="cholesky"
    )
    found = fit(dataclasses.replace(CURRENT, correlation=0.0), places + 5e6, values.reshape(-1, 2), 60)
    assert [found["length"], found["noise"], found["correlation"]] == approx([3, 0.05, 0.9], rel=0.25)


@pytest.mark.parametrize(
    ("places", "values", "why"),
    [
        (np.ones((1, 2)), [5], "there are 1"),
        (np.ones((50, 2)), range(100, 150), "there are 1"),
        (np.arange(40.0).reshape(20, 2), [300] * 20, "the same"),
        (np.arange(40.0).reshape(20, 2), [math.nan] * 20, "there are 0"),
    ],
)
def test_readings_that_give_no_model_say_why(places, values, why):
    with pytest.raises(CannotFit, match=why):
        fit(RADIATION, places, np.array(values, dtype=float)[:, None], 5)
