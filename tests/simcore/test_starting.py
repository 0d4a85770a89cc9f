"""Nothing starts inside a solid, or passes through one however fine it is."""

import numpy as np
import pytest

import simcore
from simcore.numerics.triangles import make_tree
from simcore.shot import Mesh
from tests.simcore import film as f
from tests.simcore.film import film

OVERLAPPING = [((-5, -4, -4), (2, 4, 4)), ((-2, -3.5, -3.5), (5, 3.5, 3.5))]
IN_A_ROW = [((-9 + 4 * k, -6, -6), (-3 + 4 * k, 6 + k / 9, 6)) for k in range(4)]
NESTED = [((-6, -6, -6), (6, 6, 6)), ((-2, -2, -2), (2, 2, 2))]
UNDER = [((-8, -8, -12), (8, 8, -1))]
TOUCHING = [((-8, -8, -12), (8, 8, 0))]
STARTS = {
    "cloud": {},
    "ball": {"maneuver": "ball"},
    "split": {"maneuver": "split", "goal": f.along_x(2)},
    "stream": {"form": "stream", "goal": f.along_x(2)},
    "tornado": {"form": "tornado"},
    "shape": {"form": "shape", "shapes": [f.boxes(((-9, -3, -7), (9, 3, 7)))]},
    "balled shape": {
        "form": "shape",
        "maneuver": "ball",
        "shapes": [f.boxes(((-9, -3, -9), (9, 3, 3)))],
    },
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("joined", [True, False])
@pytest.mark.parametrize("rocks", [OVERLAPPING, IN_A_ROW, NESTED, UNDER, TOUCHING])
@pytest.mark.parametrize("start", STARTS)
def test_no_fish_is_ever_inside_a_rock(start, rocks, joined):
    obstacles = [f.boxes(*rocks)] if joined else list(map(f.boxes, rocks))
    bake = film(2, count=600, obstacles=obstacles, **STARTS[start])
    assert f.outside(bake.position.reshape(-1, 3), rocks).min() > 0
    assert (simcore.measures.nearest_distances(bake.position[-1]) < 0.25).mean() <= 0.02


def test_the_hollow_of_a_closed_thick_walled_tank_is_water():
    tank = f.boxes(((-12, -12, -12), (12, 12, 12)), ((-11, -11, -11), (11, 11, 11)))
    tank.triangles[12:] = tank.triangles[12:, ::-1]
    assert np.abs(film(1, count=200, obstacles=[tank]).position).max() < 11


def test_a_hunter_that_is_put_in_a_rock_starts_beside_it():
    rock = [((14, -6, -6), (26, 6, 6))]
    hunter = {"body_length": 4, "start": [20, 0, 0]}
    bake = film(3, [hunter], count=50, obstacles=[f.boxes(*rock)])
    assert f.outside(bake.predators.position[:, 0], rock).min() > 0


def wall(faces):
    side = np.linspace(-60, 60, faces + 1)
    vertices = np.stack(np.meshgrid([10.0], side, side, indexing="ij"), -1).reshape(1, -1, 3)
    a = (np.arange(faces)[:, None] * (faces + 1) + np.arange(faces)).ravel()
    b, c, d = a + 1, a + faces + 2, a + faces + 1
    triangles = np.concatenate([np.stack([a, b, c], 1), np.stack([a, c, d], 1)])
    return Mesh(triangles.astype(np.int32), vertices.astype(np.float32), f.shifts())


@pytest.mark.windows
def test_no_fish_passes_a_wall_of_a_hundred_thousand_triangles():
    mesh = wall(230)
    tree = make_tree(mesh.vertices[0], mesh.triangles, np.ones(len(mesh.triangles)))
    assert len(np.unique(tree.triangles, axis=0)) == len(mesh.triangles)
    reached = film(10, count=200, goal=f.along_x(10), obstacles=[mesh]).position[..., 0].max()
    assert 8 < reached < 10
