"""simcore is a tower, and its hot kernels are vector code on any processor."""

import ast
import os
import platform
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
# From the bottom up. A storey imports only itself and those below it.
TOWER = [
    "errors limits files",
    "numerics",
    "params shot bakes measures",
    "fish",
    "forms",
    "maneuvers",
    "school",
    "predators",
    "shots",
    "world",
    "simulation",
    "cli worker studies __init__ __main__",
]
STOREY = {name: level for level, names in enumerate(TOWER) for name in names.split()}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_imports_point_down():
    upward = []
    for path in (ROOT / "simcore").rglob("*.py"):
        own = STOREY[path.relative_to(ROOT).parts[1].removesuffix(".py")]
        for name in imported(path):
            package, _, rest = name.partition(".")
            assert package not in ("bpy", "mathutils", "fish_school_modifier"), path
            if name == "simcore.__version__":  # it is set before the package imports anything
                continue
            if package == "simcore" and STOREY.get(rest.partition(".")[0], len(TOWER) - 1) > own:
                upward.append(f"{path.relative_to(ROOT)} imports {name}")
    assert not upward


MACHINE_CODE = """
import re
from simcore.fish import neighbors, recording, swimming
from simcore.forms import cloud
from tests.simcore.signatures import always, failures, school
from tests.simcore.staging import Stage, calm_take

take = calm_take(Stage())
assert not failures([*school(take), *always(take)])
hot = neighbors.find_neighbors, swimming.swim, swimming.take_aim, cloud.hold_formation
for kernel in (*hot, recording.write):
    (code,) = kernel._dispatcher.inspect_asm().values()
    packed = re.findall(r"^\\s*v?(?:mul|add|sub|fn?madd\\d+)p[sd]\\s", code, re.M)
    assert len(packed) >= 20, (kernel.__name__, len(packed))
    assert "zmm" not in code, kernel.__name__
"""


@pytest.mark.skipif(platform.machine() != "x86_64", reason="it reads x86 machine code")
def test_hot_kernels_are_vector_code_and_right_without_avx_512(tmp_path):
    older = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma"}
    environment = os.environ | older | {"NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, "-c", MACHINE_CODE], cwd=ROOT, env=environment, check=True)
