"""Keeping apart images that share a file name, as those of two downloaded models often do."""

import hashlib
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import bpy

from ..blender.dependencies import used_by

FOLDER = "textures"  # beside a USD file, as Blender's exporter has it


@contextmanager
def distinct_images(meshes: Iterable[bpy.types.Mesh]) -> Iterator[None]:
    """Within the block, no two images of the meshes have one file name."""
    images = [block for block in used_by(meshes) if isinstance(block, bpy.types.Image)]
    taken: set[str] = set()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        for number, image in enumerate(sorted(images, key=lambda image: image.name_full)):
            file = Path(bpy.path.abspath(image.filepath, library=image.library))
            stem = file.stem if image.filepath else ""
            if stem.lower() in taken and (image.packed_file or file.is_file()):
                own = folder / f"{stem or 'Image'}_copy_{number}{file.suffix if stem else '.png'}"
                if not image.packed_file:
                    shutil.copyfile(file, own)
                stack.callback(setattr, image, "filepath_raw", image.filepath_raw)
                image.filepath_raw = str(own)
                if image.packed_file and not image.library:  # USD names such a file after the image
                    stack.callback(setattr, image, "name", image.name)
                    image.name = own.name
            taken.add(stem.lower())
        yield


def move_usd(layer: Any, source: Path, target: Path) -> None:
    """Copy a USD layer's textures between folders, into one that is named by their hash."""
    from pxr import UsdUtils

    if files := sorted(file for file in source.glob(f"{FOLDER}/**/*") if file.is_file()):
        content = hashlib.sha256()
        for file in files:
            content.update(file.name.encode() + file.read_bytes())
        own = f"{FOLDER}/{content.hexdigest()[:8]}"
        shutil.copytree(source / FOLDER, target / own, dirs_exist_ok=True)
        UsdUtils.ModifyAssetPaths(
            layer, lambda asset: asset.replace("\\", "/").replace(f"./{FOLDER}/", f"./{own}/", 1)
        )
