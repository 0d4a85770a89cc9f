"""Obstacles, containers, the surface and the floor."""

import numpy as np
import pytest

import simcore
from simcore import measures
from simcore.shots.obj import write_obj
from tests.simcore.shots import bake_of, cruising, steps

CORNERS = np.mgrid[-1:2:2, -1:2:2, -1:2:2].reshape(3, -1).T.astype(float)
QUADS = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]


@pytest.fixture
def mesh(tmp_path):
    """Faces of a cube of side 2: "box", "sheet" (at x = -1), or "cup" (open to -x)."""

    def write(kind):
        quads = {"box": QUADS, "sheet": QUADS[:1], "cup": QUADS[1:]}[kind]
        triangles = [t for a, b, c, d in quads for t in ((a, b, c), (a, c, d))]
        write_obj(tmp_path / f"{kind}.obj", CORNERS, np.array(triangles))
        return str(tmp_path / f"{kind}.obj")

    return write


def crossings(shot, bake):
    """How many steps of any fish pass through any triangle, seen from the moving mesh."""
    total = 0
    for surface in shot.schools[0].meshes:
        inward = np.linalg.inv(surface.matrix[:, :, :3])
        local = np.einsum(
            "fij,fnj->fni",
            np.broadcast_to(inward, (len(bake.frames), 3, 3)),
            bake.position - surface.matrix[:, None, :, 3],
        )
        start, way = local[:-1].reshape(-1, 3), np.diff(local, axis=0).reshape(-1, 3)
        for a, b, c in surface.vertices[0][surface.triangles]:
            normal = np.cross(b - a, c - a)
            through = ((start - a) @ normal) * ((start + way - a) @ normal) < 0
            s, w = start[through], way[through]
            hit = s + w * ((a - s) @ normal / (w @ normal))[:, None]
            sides = [np.cross(q - p, hit - p) @ normal >= 0 for p, q in ((a, b), (b, c), (c, a))]
            total += np.all(sides, axis=0).sum()
    return total


def run(frames, **school):
    school = {"count": 300, "body_length": 1.0} | school
    shot = simcore.make_shot({"frame_end": frames, "school": school})
    return shot, simcore.simulate(shot)


@pytest.mark.parametrize(
    ("kind", "scale"),
    [("box", [1.5, 2, 12]), ("sheet", [1, 7, 7]), ("cup", [3, 4, 4]), ("box", [0.02, 5, 5])],
)
def test_fish_part_round_an_obstacle_and_rejoin(mesh, kind, scale):
    obstacle = {"mesh": mesh(kind), "location": [20, 0, 0], "scale": scale}
    shot, bake = run(720, goal=cruising(720), obstacle=obstacle)
    assert crossings(shot, bake) == 0
    assert len(measures.groups(bake.position[-1], 3)[0]) >= 0.98 * 300
    assert abs(bake.position[-1].mean(axis=0) - (60, 0, 0)).max() < 3


def test_fish_turn_before_they_reach_a_wall(mesh):
    _, bake = run(
        400,
        goal=cruising(400),
        obstacle={"mesh": mesh("box"), "location": [20, 0, 0], "scale": [3, 3, 20]},
    )
    gap = np.linalg.norm(np.maximum(abs(bake.position[..., :2] - (20, 0)) - 3, 0), axis=2)
    assert (gap.min(axis=0) < 0.35).mean() < 0.1


def test_a_flash_at_burst_speed_crosses_nothing(mesh):
    obstacles = [
        {
            "mesh": mesh("sheet"),
            "location": [8, 0, 0],
            "scale": [1, 30, 30],
            "rotation": [0, 10, 20],
        }
    ]
    tank = {"mesh": mesh("box"), "scale": [9, 8, 7]}
    keys, flash = {1: "school", 24: "flash"}, {"speed": 9, "explosion_time": 2}
    shot, bake = run(
        150,
        maneuver=keys,
        flash=flash,
        burst_speed=18,
        obstacle=obstacles,
        container=tank,
        surface=4,
        floor=-3,
    )
    assert steps(bake).max() > 15
    assert crossings(shot, bake) == 0
    assert abs(bake.position[..., 2] - 0.5).max() <= 3.5


@pytest.mark.parametrize(
    "motion",
    [
        {"location": {1: [-25, 0, 0], 200: [25, 0, 0]}},
        {"rotation": {1: [0, 0, 0], 200: [0, 0, 300]}},
    ],
)
def test_a_moving_obstacle_sweeps_no_fish_through_itself(mesh, motion):
    shot, bake = run(200, obstacle={"mesh": mesh("box"), "scale": [0.3, 4, 5], **motion})
    assert crossings(shot, bake) == 0
    assert steps(bake).max() < 20


def test_fish_stay_in_their_tank_when_the_goal_leaves_it(mesh):
    _, bake = run(400, goal=cruising(400), container={"mesh": mesh("box"), "scale": [12, 9, 6]})
    assert (abs(bake.position) < (12, 9, 6)).all()
    assert bake.position[-1, :, 0].mean() > 5
    assert (measures.nearest_distances(bake.position[-1]) < 0.25).mean() <= 0.02


def test_fish_start_inside_a_tank_that_the_goal_is_outside(mesh):
    _, bake = run(30, container={"mesh": mesh("box"), "scale": [9, 9, 9], "location": [30, 0, 0]})
    assert (abs(bake.position - (30, 0, 0)) < 9).all()


def test_fish_start_outside_a_rock_that_holds_the_goal(mesh):
    _, bake = run(30, obstacle={"mesh": mesh("box"), "scale": [3, 3, 3]})
    assert (abs(bake.position).max(axis=2) > 3).all()


def test_a_tank_too_small_for_the_school_still_holds_it(mesh):
    _, bake = run(
        120,
        container={"mesh": mesh("box"), "scale": [1.5, 1.5, 1]},
        maneuver={1: "school", 40: "flash"},
    )
    assert (abs(bake.position) < (1.5, 1.5, 1)).all()
    assert steps(bake).max() < 20


def test_hunter_keeps_out_of_an_obstacle(mesh):
    rock = {"mesh": mesh("box"), "location": [0, 14, 0], "scale": [6, 3, 20]}
    bake = bake_of(720, {"body_length": 6, "start": [0, 30, 0]}, obstacle=rock)
    assert (abs(bake.predators.position[:, 0] - (0, 14, 0)) > (6, 3, 20)).any(axis=1).all()
    assert (
        np.linalg.norm(bake.predators.position[:, 0] - bake.position.mean(axis=1), axis=1).min() < 6
    )
