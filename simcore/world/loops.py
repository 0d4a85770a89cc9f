"""When a loop closes. `school/looping.py` has how."""

from collections.abc import Callable

from simcore.forms.site import Site
from simcore.school.looping import Seam
from simcore.world.state import World


def lead_the_way(world: World, sites: list[Site], step: Callable[[World], object]) -> None:
    """Before a step of a loop: keep the world that it must end as, and at the end, step that."""
    lap, steps, dt = sites[0].lap, sites[0].steps, sites[0].step
    assert lap
    if world.steps == (lap.lead - lap.closing) * steps:
        world.early = world.copy()
    if world.early is None:
        return
    world.left = ((lap.lead + lap.frames - 1) * steps - world.steps - 1) * dt
    if world.steps >= (lap.lead + lap.frames - lap.closing) * steps:
        for number, school in enumerate(world.schools):
            if number not in world.seams:
                double, time = world.early.schools[number], (world.steps + 1) * dt
                world.seams[number] = Seam.between(school, double, time)
            school.batch.read()  # waiting steps read the early world
        step(world.early)
