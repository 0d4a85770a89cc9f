"""Streams, tornadoes and shapes: their signatures, and how they meet everything else."""

import itertools

import numpy as np
import pytest

import simcore
from simcore import measures
from simcore.shot import Mesh
from simcore.simulation import Simulation
from tests.simcore import film as f
from tests.simcore.film import FPS, film
from tests.simcore.shots import same_bytes
from tests.simcore.staging import CRUISE

FORMS = ["stream", "tornado", "shape"]
LETTER = f.letter_f()


def period(count):
    return 1.25 * (count * 1.47 * 3 / (4 * np.pi)) ** (1 / 3) / CRUISE


def ring(radius, count=12):
    turns = np.arange(count) * 2 * np.pi / count
    return [[radius * np.cos(turn), radius * np.sin(turn), 0] for turn in turns]


def in_form(form, seconds, predators=(), /, **more):
    """1,500 fish in a form, and a function that gives the share of them that lie in it."""
    given, inside = {
        "stream": (
            {"curve": {"points": ring(20), "cyclic": True, "progress": {0: 0, 1500: 1}}},
            lambda p: np.hypot(np.hypot(p[:, 0], p[:, 1]) - 20, p[:, 2]) < 0.75 * 6,
        ),
        "tornado": ({}, lambda p: abs(np.hypot(p[:, 0], p[:, 1]) - 8) < 3.8),
        "shape": ({}, lambda p: f.outside(p, LETTER) <= 0.75),
    }[form]
    sizes = {"stream": {"width": 6}, "tornado": {"radius": 6, "height": 24}}
    school = {"count": 1500, "form": form, "shapes": [f.boxes(*LETTER)]} | sizes | given | more
    bake = film(seconds, predators, **school)
    return bake, lambda frame: inside(bake.position[frame]).mean()


@pytest.mark.parametrize(("count", "width", "fps"), [(600, 4, 60), (3000, 6, 24), (20_000, 12, 24)])
def test_a_stream_lies_along_its_goals_track_from_the_first_frame(count, width, fps):
    goal = f.winding(16, fps)
    bake = film(16, fps=fps, count=count, form="stream", goal=goal, stream={"width": width})
    for frame in range(0, len(bake.position), 4 * fps):
        gaps, along, angles = f.on_track(bake, frame, goal)
        assert (gaps <= 0.75 * width).mean() >= 0.95 and (angles <= 35).mean() >= 0.9
        assert np.ptp(along) >= 6 * width
        assert np.linalg.norm(bake.position[frame] - goal[frame], axis=1).min() <= 2 * width
    assert f.together(bake.position[-1]) >= 0.95
    f.assert_sound(bake, every=2 * fps)


def test_a_stream_has_knots_and_thin_stretches():
    def unevenness(knots):
        bake = film(4, count=6000, form="stream", goal=f.along_x(4), stream={"knots": knots})
        x = bake.position[-1][:, 0]
        fish = np.histogram(x, 16, tuple(np.percentile(x, [25, 92])))[0]
        return fish.max() / fish.min()

    assert unevenness(1) > 1.6 and unevenness(0) < 1.35


def test_a_cyclic_curve_gives_an_endless_ring():
    bake, share = in_form("stream", 10)
    for frame in (0, -1):
        x, y, _ = bake.position[frame].T
        assert np.histogram(np.arctan2(y, x), 12)[0].min() > 0.35 * 1500 / 12
        assert share(frame) >= 0.95
        assert measures.rotation(bake.position[frame], f.velocities(bake, frame)) > 0.9


def test_a_curves_radius_widens_the_ribbon_and_its_tilt_twists_it():
    marks = [(-130, 1, 0), (-80, 1, 0), (-70, 2, 0), (-45, 2, 0), (-35, 2, 90), (40, 2, 90)]
    points = [[x, 0, 0, wide, tilt] for x, wide, tilt in marks]
    curve = {"points": points, "smooth": False, "progress": {0: 0.76, 240: 0.88}}
    places = film(
        4, count=4000, form="stream", curve=curve, stream={"width": 6, "knots": 0}
    ).position[-1]
    plain, wide, twisted = (
        places[abs(places[:, 0] - x) < 6, 1:].std(axis=0) for x in (-88, -58, -18)
    )
    assert wide[0] > 1.5 * plain[0]
    assert wide[0] > 1.8 * wide[1] and twisted[1] > 1.8 * twisted[0]


@pytest.mark.parametrize(
    ("count", "radius", "height", "turn", "pace"),
    [
        (400, 3, 14, "clockwise", 0),
        (3000, 6, 30, "anticlockwise", 1),
        (20_000, 12, 60, "clockwise", 0),
    ],
)
def test_a_tornado_is_a_hollow_turning_column_round_its_goal(count, radius, height, turn, pace):
    own = {"radius": radius, "height": height, "turn": turn}
    goal = {0: [5, 0, 2], 288: [5, 12 * pace, 2]}
    bake = film(12, count=count, form="tornado", tornado=own, goal=goal)
    for frame in range(0, 289, 72):
        hollow, rotation, tall, emptiest = f.column_of(
            bake, frame, [5, pace * frame / FPS, 2], radius
        )
        assert hollow <= 0.02 and emptiest >= 0.25
        assert rotation * (-1 if turn == "clockwise" else 1) >= 0.8
        assert tall == pytest.approx(height, rel=0.25)
    f.assert_sound(bake, every=48)


def test_a_tornado_tapers_and_leans():
    own = {"radius": 5, "height": 30, "taper": 1.5, "lean": 20, "lean_toward": 90}
    places = film(3, count=2000, form="tornado", tornado=own).position[-1]
    top, foot = places[places[:, 2] > 8], places[places[:, 2] < -8]
    assert top[:, 0].std() > 1.4 * foot[:, 0].std()
    along = places @ [0, np.sin(np.radians(20)), np.cos(np.radians(20))]
    lean = places[along > 8].mean(axis=0) - places[along < -8].mean(axis=0)
    assert np.degrees(np.arctan2(lean[1], lean[2])) == pytest.approx(20, abs=6)


def test_keyed_sizes_are_followed():
    bake = film(
        10,
        count=1500,
        form="tornado",
        tornado={"radius": {24: 4, 72: 9}, "height": {24: 30, 72: 14}},
    )
    hollow, _, tall, _ = f.column_of(bake, -1, [0, 0, 0], 9)
    assert hollow <= 0.02 and tall == pytest.approx(14, rel=0.25)
    wide = film(14, count=1500, form="stream", goal=f.along_x(14), stream={"width": {24: 4, 48: 7}})
    assert wide.position[-1][:, 1].std() > 1.4 * wide.position[0][:, 1].std()


@pytest.mark.parametrize(
    ("count", "size", "depth"),
    [(600, 0.7, 3.5), (1500, 1, 5), pytest.param(20_000, 2.4, 12, marks=pytest.mark.slow)],
)
def test_a_cloud_gathers_into_a_letter_and_keeps_swimming(count, size, depth):
    letter, due = f.letter_f(size, depth), FPS + round(2 * period(count) * FPS)
    keys = {0: "cloud", FPS: "shape"}
    bake = film(due / FPS + 3, count=count, form=keys, shapes=[f.boxes(*letter)])
    assert f.filling(bake.position[0], letter)[0] < 0.5
    for frame in (due, -1):
        assert min(f.filling(bake.position[frame], letter)) >= 0.9
        assert np.median(f.speeds(bake, frame)) >= 0.4
    f.assert_sound(bake, every=48)


def test_gather_time_sets_when_the_shape_is_reached():
    def arrival(seconds):
        bake, share = in_form("shape", 15, form={0: "cloud", 1: "shape"}, gather_time=seconds)
        return next(frame for frame in range(len(bake.position)) if share(frame) >= 0.9) / FPS

    assert arrival(3) < 5.5 and 9 < arrival(12) < 14


def test_a_flat_logo_is_given_depth():
    flat = f.letter_f(1.3, 0.0)
    bake = film(5, count=1200, form="shape", shapes=[f.boxes(*flat)])
    seen = bake.position[-1] * [1, 0, 1]
    assert min(f.filling(seen, flat)) >= 0.9
    assert bake.position[-1][:, 1].std() < 2.5
    f.assert_sound(bake)


def test_fish_ride_a_shape_that_moves_and_follow_one_that_deforms():
    moved = np.linspace([0, 0, 0], [10, 6, 3], 241)
    bake = film(10, count=1500, form="shape", shapes=[f.boxes(*LETTER, moved=moved)])
    assert min(f.filling(bake.position[-1] - moved[-1], LETTER)) >= 0.9

    bar, pillar = ((-16, -3, -4), (16, 3, 4)), ((-5, -3, -13), (5, 3, 13))
    first, last = f.boxes(bar), f.boxes(pillar)
    share = np.linspace(0, 1.3, 385).clip(0, 1)[:, None, None].astype(np.float32)
    morphing = Mesh(
        first.triangles, first.vertices * (1 - share) + last.vertices * share, first.matrix
    )
    bake = film(16, count=1000, form="shape", shapes=[morphing])
    assert min(f.filling(bake.position[-1], [pillar])) >= 0.9


def test_a_school_passes_from_one_shape_to_another():
    parts = [((-24, -3, -8), (-10, 3, 8)), ((10, -3, -8), (24, 3, 8))]
    shapes = [f.boxes(*LETTER), f.boxes(*parts)]
    bake = film(14, count=1500, form="shape", shapes=shapes, shape_index={0: 0, 48: 1})
    assert min(f.filling(bake.position[47], LETTER)) >= 0.9
    assert min(f.filling(bake.position[-1], parts)) >= 0.9


def test_any_form_follows_any_other_without_a_jump():
    names = [
        name for pair in itertools.combinations(["cloud", *FORMS], 2) for name in (*pair, pair[0])
    ]
    keys = {72 * k: name for k, name in enumerate(names)}
    seconds = 3 * len(names)
    goal = {k: list(0.35 * np.array(place)) for k, place in f.winding(seconds).items()}
    bake = film(seconds, count=500, form=keys, goal=goal, shapes=[f.boxes(*f.letter_f(0.7, 3.5))])
    f.assert_sound(bake)
    change = np.abs(np.diff(bake.position, 2, axis=0)) * FPS
    assert change.mean(axis=1).max() < 2.5  # BL/s a frame, as between maneuvers


@pytest.mark.parametrize("form", FORMS)
def test_a_keyed_flash_takes_over_and_hands_back(form):
    _, share = in_form(form, 18, maneuver={0: "school", 24: "flash"})
    assert share(23) >= 0.9 and min(map(share, range(24, 144, 6))) < 0.5 and share(-1) >= 0.9


@pytest.mark.parametrize("form", FORMS)
def test_a_lasting_maneuver_holds_until_school_is_keyed(form):
    _, share = in_form(form, 26, maneuver={0: "school", 24: "ball", 264: "school"})
    assert share(263) < 0.7 and share(-1) >= 0.9


@pytest.mark.parametrize(("form", "x"), [("stream", 20), ("tornado", 8), ("shape", -7)])
def test_a_predator_gets_a_local_answer_in_every_form(form, x):
    shark = {"body_length": 6, "path": {0: [x, -28, 0], 288: [x, 56, 0]}}
    bake, share = in_form(form, 12, [shark])
    calm, _ = in_form(form, 4)
    assert (np.linalg.norm(calm.position[96] - [x, 0, 0], axis=1) < 3).sum() > 10
    assert np.partition(f.from_axis(bake, 96), 9)[9] >= 0.35 * 6
    assert min(map(share, range(0, 288, 12))) > 0.6 and share(-1) >= 0.9
    f.assert_sound(bake)


@pytest.mark.parametrize(("form", "x"), [("stream", 20), ("tornado", 8), ("shape", -7)])
def test_every_form_keeps_out_of_a_rock_and_within_its_tank(form, x):
    rock, tank = ((x - 2, -2, -2), (x + 2, 2, 2)), ((-30, -30, -10), (30, 30, 18))
    bake, share = in_form(form, 8, obstacles=[f.boxes(rock)], container=f.boxes(tank))
    everywhere = bake.position.reshape(-1, 3)
    assert f.outside(everywhere, [rock]).min() > 0 and f.outside(everywhere, [tank]).max() == 0
    assert share(-1) >= 0.75


def test_a_stream_whose_goal_never_moves_circles_it_and_says_so():
    with pytest.warns(UserWarning, match="goal never moves.*key the goal"):
        bake = film(6, count=800, form="stream")
    assert measures.rotation(bake.position[-1], f.velocities(bake, -1)) > 0.7
    f.assert_sound(bake)


def test_a_tornado_wider_than_its_tank_is_narrowed_and_says_so():
    tank = ((-9, -9, -15), (9, 9, 15))
    with pytest.warns(UserWarning, match="narrowed to fit"):
        bake = film(5, count=800, form="tornado", tornado={"radius": 30}, container=f.boxes(tank))
    assert f.outside(bake.position[-1], [tank]).max() == 0
    assert f.column_of(bake, -1, [0, 0, 0], 3)[1] >= 0.8


@pytest.mark.parametrize(("count", "fault"), [(9000, "too small"), (60, "too large")])
def test_a_shape_that_does_not_suit_the_count_suggests_one_that_does(count, fault, recwarn):
    film(0.1, count=count, form="shape", shapes=[f.boxes(*LETTER)])
    message = str(recwarn.pop().message)
    assert fault in message
    suggested = int(message.partition("count of ")[2].partition(", ")[0].replace(",", ""))
    bake = film(3, count=suggested, form="shape", shapes=[f.boxes(*LETTER)])
    assert not recwarn and min(f.filling(bake.position[-1], LETTER)) >= 0.9


def test_a_shape_without_faces_is_refused():
    with pytest.raises(simcore.InputError, match="no shape to fill"):
        simcore.make_shot({"school": {"form": {1: "cloud", 20: "shape"}}})


def test_a_saved_shot_keeps_its_shapes_its_curve_and_its_points(tmp_path):
    point = Mesh(np.zeros((0, 3), np.int32), np.float32([[[20, 0, 0]]]), f.shifts())
    curve = {"points": [[*place, 1.2, 30] for place in ring(20)], "cyclic": True}
    given = {"curve": curve, "shapes": [f.boxes(*LETTER)] * 2, "obstacles": [point]}
    keys = {"form": {0: "stream", 24: "shape"}, "shape_index": {0: 0, 36: 1}}
    shot = f.shot_of(2, count=1500, clearance=3, **given, **keys)
    simcore.save_shot(shot, tmp_path / "shot.toml")
    loaded = simcore.load_shot(tmp_path / "shot.toml")
    assert same_bytes(simcore.simulate(shot), simcore.simulate(loaded))


@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_same_bytes_on_any_threads_and_from_a_checkpoint(form):
    shark = {"body_length": 6, "start": [0, 30, 0], "state": "attack"}
    given = {"shapes": [f.boxes(*f.letter_f(1.5, 8))], "goal": f.along_x(4), "wander": 5}
    shot = f.shot_of(4, [shark], count=6500, form={0: "cloud", 12: form}, **given)
    whole, first = simcore.simulate(shot, threads=1), Simulation(shot, 3)
    early = first.advance(40)
    late = Simulation(shot, 2, first.checkpoint()).advance(57)
    assert np.array_equal(np.concatenate([early.position, late.position]), whole.position)
