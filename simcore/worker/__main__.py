"""The process in which the add-on simulates. It lives exactly as long as its standard input."""

import os
import queue
import sys
import threading
import traceback
from pathlib import Path
from typing import IO

from simcore.errors import InputError
from simcore.numerics.jit import on_compile
from simcore.worker import messages
from simcore.worker.precompile import precompile
from simcore.worker.resuming import Resumer

Jobs = queue.SimpleQueue[tuple[int, messages.Request | None]]


def main() -> None:
    # A stray print must not get into the stream of messages.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    _find_blenders_runtime()
    jobs, resumer, job = Jobs(), Resumer(), 0
    compiled = precompiled = False

    def announce() -> None:
        nonlocal compiled
        compiled = True
        messages.send(answers, job, messages.COMPILING)

    on_compile(announce)
    # On Windows, loading numpy's libraries can hang while a thread waits on a pipe: load first.
    threading.Thread(target=_listen, args=(sys.stdin.buffer, jobs), daemon=True).start()
    while True:
        job, request = jobs.get()
        if request is None or not jobs.empty():
            continue
        try:
            for piece in resumer.bake(request.shot, live=request.live):
                if compiled and not precompiled:
                    precompiled = True
                    precompile()
                messages.send(answers, job, piece)
                if not jobs.empty():
                    break
        except Exception as error:
            resumer = Resumer()
            messages.send(answers, job, messages.Failure(_explain(error)))


def _find_blenders_runtime() -> None:
    """On Windows numba needs MSVCP140.dll, which Blender keeps out of its Python's sight."""
    if sys.platform == "win32":
        for folder in Path(sys.executable).parents:
            if (folder / "blender.crt").is_dir():
                os.add_dll_directory(str(folder / "blender.crt"))


def _listen(requests: IO[bytes], jobs: Jobs) -> None:
    try:
        while request := messages.receive(requests):
            jobs.put(request)
    finally:
        os._exit(0)


def _explain(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The simulation ran out of memory. Lower the count, or close other programs."
    traceback.print_exception(error)
    return f"The simulation failed ({error!r}). Please report it, with the console's output."


if __name__ == "__main__":
    main()
