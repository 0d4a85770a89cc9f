"""Reading shot files and presets. docs/formats.md describes them."""

import contextlib
import tomllib
from pathlib import Path
from typing import Any

import numpy as np

from simcore import limits
from simcore.errors import InputError, suggest
from simcore.files import PathLike, read_text
from simcore.params import Param, brief, normalized
from simcore.shot import Mesh, School, Shot, Tracks, check, check_range, still_or_moving
from simcore.shots import settings
from simcore.shots.keys import held, sorted_keys, track_from
from simcore.shots.obj import read_obj
from simcore.shots.titles import name_of

FORMAT_VERSION = 1
_VERSION = Param("format_version", 1, "The version of the file's format", "", 1, 2**31)
_LARGEST_FILE = 64 << 20  # bytes
_Y_UP = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])

# A wheel holds the presets inside the package; a checkout, beside it.
_HERE = Path(__file__).parents[1]
PRESETS = _HERE / "presets" if (_HERE / "presets").is_dir() else _HERE.parent / "presets"


def load_shot(path: PathLike) -> Shot:
    """Read a shot file. Meshes and species files that it names are found beside it."""
    data = _read_toml(Path(path))
    try:
        return make_shot(data, Path(path).parent)
    except InputError as error:
        raise InputError(f"{Path(path)}: {error}") from None


def load_preset(name: str) -> Shot:
    """One of the ready shots, such as "fountain" or "scenario_1"."""
    return load_shot(_preset("shots", name_of(name)))


def preset_names(kind: str = "shots") -> list[str]:
    """The names of the ready "shots", "species" or "predators"."""
    return sorted(path.stem for path in (PRESETS / kind).glob("*.toml"))


def load_species(name: str, folder: Path = Path()) -> dict[str, Any]:
    """The settings of a ready species, or of a species file."""
    return _load_preset(
        "species", name, folder, {key: settings.SCHOOL[key] for key in settings.SPECIES}
    )


def load_predator(name: str, folder: Path = Path()) -> dict[str, Any]:
    """The settings of a ready predator, or of a file like one."""
    return _load_preset(
        "predators", name, folder, {key: settings.PREDATOR[key] for key in settings.HUNTING}
    )


def _load_preset(kind: str, name: str, folder: Path, params: dict[str, Param]) -> dict[str, Any]:
    path = folder / name if name.lower().endswith(".toml") else _preset(kind, name)
    given = _read_toml(path)
    try:
        given = _versioned(given)
        _refuse_unknown(given, list(params), "")
        return {name: params[name].checked(value, name) for name, value in given.items()}
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def make_shot(data: dict[str, Any], folder: PathLike = ".") -> Shot:
    """Make a shot from a dict laid out like a shot file. Its paths start at `folder`."""
    given = _versioned(data)
    _refuse_unknown(given, [*settings.SHOT, "school", "predator"], "")
    schools = _tables(given.pop("school", []), "school", limits.MOST_SCHOOLS)
    predators = _tables(given.pop("predator", []), "predator", limits.MOST_PREDATORS)
    if not schools:
        raise InputError("There is no school. Add a [[school]] table.")
    header = _tracks(given, settings.SHOT, range(1), "")
    seed, shot = header.pop("seed"), Shot(**header, schools=[], predators=[])
    check_range(shot.frame_start, shot.frame_end)
    for index, (where, school) in enumerate(schools):
        school.setdefault("seed", (seed + index) % 2**31)
        shot.schools.append(_school(school, shot.frames, Path(folder), where))
    for where, predator in predators:
        if "species" in predator:
            named = _text(predator.pop("species"), f"{where}species")
            predator = load_predator(named, Path(folder)) | predator
        predator.setdefault("hunts", "path" not in predator)
        shot.predators.append(_tracks(predator, settings.PREDATOR, shot.frames, where))
    check(shot)
    return shot


def _preset(kind: str, name: str) -> Path:
    names = preset_names(kind)
    if normalized(name) not in names:
        raise InputError(f"{brief(name)} is none of the {kind}. {suggest(normalized(name), names)}")
    return PRESETS / kind / f"{normalized(name)}.toml"


def _read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, _LARGEST_FILE)
    try:
        with contextlib.suppress(tomllib.TOMLDecodeError):
            return tomllib.loads(text)
        return tomllib.loads(text.replace("\xa0", " "))  # as pasted from a web page
    except (ValueError, RecursionError) as error:
        cure = "Use plain quotes." if set(text) & set("“”‘’") else "Mend it there."
        raise InputError(f"{path} is not valid TOML, or is cut short: {error}. {cure}") from None


def _versioned(data: Any) -> dict[str, Any]:
    given = _named(data, "The shot")
    version = _VERSION.checked(given.pop(_VERSION.name, 1), _VERSION.name)
    if version > FORMAT_VERSION:
        raise InputError(
            f"format_version is {version}, and this release reads up to {FORMAT_VERSION}. "
            "Update Fish School Modifier."
        )
    return given


def _named(data: Any, where: str) -> dict[str, Any]:
    """A copy of a table, with its names in our spelling."""
    if not isinstance(data, dict):
        raise InputError(f"{where} is {brief(data)}. Give a table of settings.")
    named: dict[str, Any] = {}
    for key, value in data.items():
        if (name := normalized(str(key))) in named:
            raise InputError(f"{where} sets {name} twice. Remove one.")
        named[name] = value
    return named


def _tables(value: Any, name: str, most: int) -> list[tuple[str, dict[str, Any]]]:
    """Each of an array of tables, with the prefix by which a message names its fields."""
    tables = value if isinstance(value, list | tuple) else [value]
    if len(tables) > most:
        raise InputError(
            f"There are {len(tables)} of {name}, and the limit is {most}. Remove some."
        )
    names = [name] if len(tables) == 1 else [f"{name}[{i + 1}]" for i in range(len(tables))]
    return [(f"{where}.", _named(t, where)) for where, t in zip(names, tables, strict=True)]


def _refuse_unknown(given: dict[str, Any], known: list[str], where: str) -> None:
    for name in given:
        if name not in known:
            section = name.rpartition(".")[0]
            beside = [other for other in known if other.rpartition(".")[0] == section]
            raise InputError(f"{where}{name} is not a setting. {suggest(name, beside)}")


def _tracks(given: dict[str, Any], params: dict[str, Param], frames: range, where: str) -> Tracks:
    _refuse_unknown(given, list(params), where)
    return {
        name: track_from(given.get(name, param.default), param, frames, where + name)
        for name, param in params.items()
    }


def _school(given: dict[str, Any], frames: range, folder: Path, where: str) -> School:
    sections = sorted({name.partition(".")[0] for name in settings.SCHOOL if "." in name})
    extras = ["species", "obstacle", "container"]
    _refuse_unknown(given, [*settings.SCHOOL, *sections, *extras], where)
    for section in sections:
        inner = _named(given.pop(section, {}), where + section)
        given |= {f"{section}.{name}": value for name, value in inner.items()}
    if "species" in given:
        given = load_species(_text(given.pop("species"), f"{where}species"), folder) | given
    for plane in ("surface", "floor"):
        given.setdefault(f"use_{plane}", plane in given)
    obstacles = _tables(given.pop("obstacle", []), f"{where}obstacle", 10_000)
    container = given.pop("container", [])
    container = {"mesh": container} if isinstance(container, str) else container
    containers = _tables(container, f"{where}container", 1)
    return School(
        _tracks(given, settings.SCHOOL, frames, where),
        [_mesh(table, frames, folder, name) for name, table in obstacles],
        next((_mesh(table, frames, folder, name) for name, table in containers), None),
    )


def _text(value: Any, where: str) -> str:
    if not isinstance(value, str) or "\0" in value:
        raise InputError(f"{where} is {brief(value)}. Give a name in quotes.")
    return value.replace("\\", "/")


def _mesh(given: dict[str, Any], frames: range, folder: Path, where: str) -> Mesh:
    _refuse_unknown(given, [*settings.OBSTACLE, "mesh"], where)
    if "mesh" not in given:
        raise InputError(f"{where}mesh is missing. Give the path of an OBJ file.")
    files = given.pop("mesh")
    keys = sorted_keys(files if isinstance(files, dict) else {0: files}, f"{where}mesh")
    shapes = [read_obj(folder / _text(name, f"{where}mesh")) for _, name in keys]
    if len({(vertices.shape, triangles.shape) for vertices, triangles in shapes}) > 1:
        raise InputError(f"{where}mesh changes its vertex or face count. Keep one topology.")
    vertices = [shapes[key][0] for key in held([frame for frame, _ in keys], frames)]
    tracks = _tracks(given, settings.OBSTACLE, frames, where)
    return Mesh(shapes[0][1], still_or_moving(vertices), still_or_moving(_matrices(tracks)))


def _matrices(tracks: Tracks) -> np.ndarray:
    """(1 or F, 3, 4): an obstacle's transform."""
    linear = np.atleast_2d(tracks["scale"])[:, :, None] * np.eye(3)
    if tracks["up"] == "y":
        linear = linear @ _Y_UP
    for axis, angles in enumerate(np.radians(np.atleast_2d(tracks["rotation"])).T):
        turn = np.tile(np.eye(3), (len(angles), 1, 1))
        a, b = (axis + 1) % 3, (axis + 2) % 3
        turn[:, a, a] = turn[:, b, b] = np.cos(angles)
        turn[:, b, a], turn[:, a, b] = np.sin(angles), -np.sin(angles)
        linear = turn @ linear
    outer = np.reshape(tracks["matrix"], (-1, 3, 4))
    shift = outer[:, :, :3] @ np.reshape(tracks["location"], (-1, 3, 1)) + outer[:, :, 3:]
    linear = outer[:, :, :3] @ linear
    matrices = np.empty((max(len(linear), len(shift)), 3, 4))
    matrices[:, :, :3], matrices[:, :, 3:] = linear, shift
    return matrices
