"""Blender's end of the worker process: starting it, giving it a shot, and gathering the bake."""

import atexit
import contextlib
import dataclasses
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import bpy
import numpy as np

import simcore
from simcore.bakes import packing
from simcore.bakes.bake import Bake, Swimmers
from simcore.errors import InputError
from simcore.shot import Shot
from simcore.worker import messages


class Order:
    """One shot's bake, filled in by a thread that never touches bpy."""

    def __init__(self, number: int, shot: Shot) -> None:
        self.number, self.frames = number, len(shot.frames)
        self.schools = [packing.allocate(self.frames, s.tracks["count"]) for s in shot.schools]
        self.rest: Bake | None = None  # everything but the fish's motion
        self.done = 0  # frames
        self.compiling = False
        self.failure = ""
        self.ended = threading.Event()

    def take(self, message: object) -> None:
        self.compiling = isinstance(message, str)
        if isinstance(message, messages.Failure):
            self.fail(message.reason)
        elif isinstance(message, messages.Piece):
            self._add(message)

    def fail(self, reason: str) -> None:
        if not self.ended.is_set():
            self.failure = reason
            self.ended.set()

    def _add(self, piece: messages.Piece) -> None:
        rows, start = slice(piece.index, piece.index + len(piece.fish["position"])), 0
        for school in self.schools:
            end = start + school["position"].shape[1]
            for name, array in school.items():
                array[rows] = piece.fish[name][:, start:end]
            start = end
        if self.rest is None:
            predators = Swimmers.at_rest(self.frames, len(piece.rest.predator_body_length))
            self.rest = dataclasses.replace(piece.rest, predators=predators, captures=[])
        for whole, part in zip(self.rest.predators, piece.rest.predators, strict=True):
            np.copyto(whole[rows], part)
        self.rest.captures += piece.rest.captures
        self.done = rows.stop
        if self.done == self.frames:
            self.ended.set()


class _Worker:
    def __init__(self) -> None:
        try:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", "simcore.worker"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                # Without a console, as on Windows, there is no stream to inherit.
                stderr=None if sys.__stderr__ else subprocess.DEVNULL,
                env=_environment(),
                start_new_session=True,  # Ctrl+C in Blender's terminal is not meant for it
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise InputError(
                f"Cannot start Blender's Python, {sys.executable}: {error.strerror}. "
                "Allow it to run, and bake again."
            ) from None
        if sys.platform == "linux" and self.process.stdout:
            import fcntl

            with contextlib.suppress(OSError):  # room for a piece, so that the worker never waits
                fcntl.fcntl(self.process.stdout, fcntl.F_SETPIPE_SZ, 1 << 20)
        self.order: Order | None = None
        self.jobs = 0
        self.gone = False
        # Windows has no way to poll a pipe, so threads do the waiting.
        self._writer = ThreadPoolExecutor(1)
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def send(self, request: messages.Request | None) -> None:
        assert self.process.stdin
        self._writer.submit(messages.send, self.process.stdin, self.jobs, request)

    def _read(self) -> None:
        assert self.process.stdout
        try:
            while answer := messages.receive(self.process.stdout):
                if (order := self.order) and order.number == answer[0]:
                    order.take(answer[1])
        finally:
            self.gone = True
            self.process.kill()
            if order := self.order:
                order.fail(_lost(self.process.wait()))

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        self._reader.join()
        self._writer.shutdown()
        for pipe in (self.process.stdin, self.process.stdout):
            with contextlib.suppress(OSError):
                assert pipe
                pipe.close()


_worker: _Worker | None = None


def submit(shot: Shot, live: bool = False) -> Order:
    """Start baking a shot, in place of any that is under way."""
    global _worker
    if _worker is None or _worker.gone or _worker.process.poll() is not None:
        stop()
        _worker = _Worker()
    if _worker.order:
        _worker.order.fail("A newer bake has replaced this one.")
    _worker.jobs += 1
    order = _worker.order = Order(_worker.jobs, shot)
    _worker.send(messages.Request(shot, live))
    if _worker.gone:
        order.fail(_lost(_worker.process.wait()))
    return order


def release(order: Order) -> None:
    """Forget an order, and stop work on it if it is unfinished."""
    if _worker and _worker.order is order:
        _worker.order = None
        if not order.ended.is_set():
            _worker.send(None)


def warm_up() -> None:
    """Have the worker start and compile while the animator is still setting up."""
    if _worker is None:
        submit(simcore.make_shot({"frame_end": 2, "school": {"count": 20}, "predator": {}}))


def process_id() -> int | None:
    return _worker.process.pid if _worker else None


@atexit.register
def stop() -> None:
    global _worker
    if _worker:
        _worker.stop()
        _worker = None


def _lost(status: int) -> str:
    return (
        f"The simulation's process ended (status {status}), perhaps for lack of memory. "
        "Bake again, with fewer fish if it recurs."
    )


def _environment() -> dict[str, str]:
    """The worker finds simcore and numba wherever Blender does."""
    paths = [os.path.abspath(path) for path in sys.path]
    if (home := str(Path(simcore.__file__).parent.parent)) not in paths:
        paths.append(home)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths), "OPENBLAS_NUM_THREADS": "1"}
    if __package__.startswith("bl_ext."):  # the extension's own folder may be read-only
        environment["NUMBA_CACHE_DIR"] = bpy.utils.extension_path_user(__package__, create=True)
    return environment
