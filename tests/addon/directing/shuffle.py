"""Random sessions, one for each seed on the command line. A fault here kills the process."""

import random
import sys

import bpy

import fish_school_modifier
from fish_school_modifier import cast, playback
from tests.addon.directing.scenes import add_predator, add_school, box, ops, select, settle, stored
from tests.addon.playback.schools import places

STEPS = 60


class Session:
    def __init__(self, seed):
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        bpy.context.scene.frame_end = 4
        add_school(8)
        add_predator()
        box("Cube")
        self.random, self.bakes = random.Random(seed), {}
        self.bake()
        for _ in range(2):
            self.push()

    @property
    def school(self):
        return bpy.data.objects["Fish School"]

    def push(self):
        bpy.context.view_layer.update()
        bpy.ops.ed.undo_push(message="Step")

    def set_speed(self):
        self.school.fish_school.speed = self.random.uniform(1, 4)
        self.push()

    def move_the_goal(self):
        self.school.fish_school.goal.location.x = self.random.random()
        self.push()

    def move_the_cube(self):
        bpy.data.objects["Cube"].location.x += 1
        self.push()

    def bake(self):
        ops.bake()
        self.remember()

    def update_live(self):
        self.school.fish_school.live_update = True
        settle()
        self.remember()

    def add_predator(self):
        add_predator().drive = self.random.choice([None, bpy.data.objects["Cube"]])

    def remove_predator(self):
        if self.school.fish_school.predators:
            ops.remove_predator()

    def free(self):
        ops.free()

    def undo(self):
        if bpy.ops.ed.undo.poll():
            bpy.ops.ed.undo()

    def redo(self):
        if bpy.ops.ed.redo.poll():
            bpy.ops.ed.redo()

    def bodies(self):
        bodies = [cast.present(entry.body) for entry in self.school.fish_school.predators]
        return [body for body in bodies if body and playback.is_baked(body)]

    def remember(self):
        motion = {stored(obj) for obj in (self.school, *self.bodies())}
        self.bakes[self.school.fish_school.baked_digest] = motion

    def step(self):
        edits = [self.set_speed, self.move_the_goal, self.move_the_cube]
        changes = [self.bake, self.update_live] * 2
        changes += [self.add_predator, self.remove_predator, self.free]
        action = self.random.choice(edits * 2 + changes + [self.undo] * 4 + [self.redo] * 2)
        select(self.school)
        action()
        if action in changes and self.random.random() < 0.3:
            self.push()

    def verify(self):
        meshes = {mesh.as_pointer() for mesh in bpy.data.meshes}
        assert all(obj.data.as_pointer() in meshes for obj in bpy.data.objects if obj.data)
        digest = self.school.fish_school.baked_digest
        assert playback.is_baked(self.school) == bool(digest)
        if digest:
            assert {stored(obj) for obj in (self.school, *self.bodies())} <= self.bakes[digest]
            assert len(places(self.school, 2)) == 8
        assert all(body.animation_data.action for body in self.bodies())


def main():
    fish_school_modifier.register()
    for seed in sys.argv[1:]:
        session = Session(int(seed))
        for _ in range(STEPS):
            session.step()
            session.verify()
    print("shuffled")
