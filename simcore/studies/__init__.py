"""Five published models of schooling, run as printed and checked against their own results.

Each study is a module with `study(bench)`, which returns its claims, and `SAMPLES`, which maps
the name of each of its models to a function from a seed to a Bake.
"""

import importlib
import json
from pathlib import Path
from types import ModuleType
from typing import Any

from simcore.bakes.bake import Bake
from simcore.errors import InputError, suggest
from simcore.files import PathLike, replacing

NAMES = ("podila", "kunz", "dijkstra", "oboshi", "moore")


def run_study(name: str, folder: PathLike, quick: bool = False) -> list[dict[str, Any]]:
    """Run a study, and write results.json, its plots and a bake of each model into `folder`."""
    from simcore.bakes.npz import save_bake
    from simcore.studies.bench import Bench

    module, folder = _load(name), Path(folder)
    with replacing(folder / "results.json") as draft:  # first, so that a bad folder fails at once
        results = [claim._asdict() for claim in module.study(Bench(folder, quick))]
        draft.write_text(json.dumps(results, indent=2, ensure_ascii=False) + "\n", "utf-8")
    for model, film in module.SAMPLES.items():
        save_bake(film(1), folder / f"{name}_{model}.npz")
    return results


def sample_bake(name: str, model: str, seed: int = 1) -> Bake:
    """One run of one of a study's models, such as `sample_bake("moore", "vicsek")`."""
    samples = _load(name).SAMPLES
    if model not in samples:
        raise InputError(f'The {name} study has no model "{model}". {suggest(model, samples)}')
    return samples[model](seed)


def _load(name: str) -> ModuleType:
    if name not in NAMES:
        raise InputError(f'There is no study "{name}". {suggest(name, NAMES)}')
    return importlib.import_module(f"simcore.studies.{name}.study")
