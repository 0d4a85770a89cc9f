"""glTF: a node for each fish. They share a mesh's data, and each has its own morph target weights.

Blender's exporter writes the models with their materials. The fish and their animation are added
here, from arrays: it would need a mesh for each fish, and minutes for a few thousand.
"""

import base64
import json
import struct
import tempfile
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from simcore.files import require_room

from ..blender.scratch import new_object
from . import swim
from .source import BakeSource, delay_of

_GLB_HEADER, _CHUNK_HEADER = struct.Struct("<4sII"), struct.Struct("<I4s")
_COMPONENTS = {"float32": 5126, "uint8": 5121}
_A_VERTEX = 600  # bytes of a model, with its morph targets
_TYPES = {(): "SCALAR", (3,): "VEC3", (4,): "VEC4"}


class Document:
    """A glTF file's JSON and its one buffer."""

    def __init__(self, glb: bytes) -> None:
        size, _ = _CHUNK_HEADER.unpack_from(glb, _GLB_HEADER.size)
        start = _GLB_HEADER.size + _CHUNK_HEADER.size
        self.json: dict[str, Any] = json.loads(glb[start : start + size])
        self._buffer = bytearray(glb[start + size + _CHUNK_HEADER.size :])

    def add(self, kind: str, **entry: Any) -> int:
        """Append to one of the JSON's lists, and return the index."""
        self.json.setdefault(kind, []).append(entry)
        return len(self.json[kind]) - 1

    def add_array(self, array: np.ndarray, **details: Any) -> int:
        """Append an array of scalars or vectors to the buffer, and return its accessor."""
        view = self.add(
            "bufferViews", buffer=0, byteOffset=len(self._buffer), byteLength=array.nbytes
        )
        self._buffer += array.tobytes() + bytes(-array.nbytes % 4)
        return self.add(
            "accessors",
            bufferView=view,
            componentType=_COMPONENTS[array.dtype.name],
            type=_TYPES[array.shape[1:]],
            count=len(array),
            **details,
        )

    def save(self, path: Path) -> None:
        """Write a .glb, or a .gltf with its buffer inside."""
        buffer: dict[str, Any] = {"byteLength": len(self._buffer)}
        if path.suffix == ".gltf":
            encoded = base64.b64encode(self._buffer).decode()
            buffer["uri"] = f"data:application/octet-stream;base64,{encoded}"
        text = json.dumps({**self.json, "buffers": [buffer]}, separators=(",", ":")).encode()
        text += b" " * (-len(text) % 4)
        with path.open("wb") as file:
            if path.suffix == ".gltf":
                file.write(text)
                return
            size = _GLB_HEADER.size + 2 * _CHUNK_HEADER.size + len(text) + len(self._buffer)
            file.write(_GLB_HEADER.pack(b"glTF", 2, size))
            for kind, chunk in ((b"JSON", text), (b"BIN\0", self._buffer)):
                file.write(_CHUNK_HEADER.pack(len(chunk), kind))
                file.write(chunk)


def write(sources: list[BakeSource], path: Path) -> list[BakeSource]:
    """Write the file. No fish is rigid in it."""
    document, meshes = _models(sources)
    animation: dict[str, Any] = {"name": "Swim", "samplers": [], "channels": []}
    render, delay = bpy.context.scene.render, delay_of(sources)
    roots = []
    for source, own_meshes in zip(sources, meshes, strict=True):
        seconds = ((source.frames + delay) * render.fps_base / render.fps).astype(np.float32)
        fish = _add_fish(document, animation, source, own_meshes, seconds)
        roots.append(document.add("nodes", name=source.name, children=fish))
    document.json.update(scene=0, scenes=[{"nodes": roots}], animations=[animation])
    document.save(path)
    return []


def _models(sources: list[BakeSource]) -> tuple[Document, list[list[int]]]:
    """A document with no nodes, and the number in it of each source's meshes."""
    # The exporter turns the window to the scene that it writes, so this uses the user's own.
    collection = bpy.data.collections.new("Fish School Models")
    bpy.context.scene.collection.children.link(collection)
    names: list[list[str]] = []
    for source in sources:
        names.append([])
        for beat in source.beats:
            model = new_object("Fish School Model", collection, swim.straight_mesh(beat))
            swim.add_shape_keys(model, beat)
            names[-1].append(model.name)
    with tempfile.TemporaryDirectory() as folder:
        glb = Path(folder, "models.glb")
        vertices = sum(len(beat[0].vertices) for source in sources for beat in source.beats)
        require_room(glb, _A_VERTEX * vertices)  # Blender's exporter would print a traceback
        bpy.ops.export_scene.gltf(
            filepath=str(glb),
            export_format="GLB",
            collection=collection.name,
            use_active_scene=True,
            export_animations=False,
            export_current_frame=True,
        )
        document = Document(glb.read_bytes())
    meshes = {node["name"]: node["mesh"] for node in document.json.pop("nodes") if "mesh" in node}
    return document, [[meshes[name] for name in own] for own in names]


def _mesh_for(document: Document, mesh: int, taken: bool) -> int:
    """three.js finds weights by the names of a mesh's parts, so no two fish may share those.

    Another entry costs only its text: it has the same accessors.
    """
    entry = document.json["meshes"][mesh]
    if not taken or len(entry["primitives"]) == 1:
        return mesh
    name = f"{entry['name']} #{len(document.json['meshes'])}"  # its parts' names end in _1, _2...
    return document.add("meshes", **entry | {"name": name})


def _add_fish(
    document: Document,
    animation: dict[str, Any],
    source: BakeSource,
    meshes: list[int],
    seconds: np.ndarray,
) -> list[int]:
    """Add a source's fish with their channels, and return their nodes."""
    times = document.add_array(seconds, min=[float(seconds[0])], max=[float(seconds[-1])])

    def animate(node: int, path: str, output: int, interpolation: str = "LINEAR") -> None:
        target = {"node": node, "path": path}
        animation["channels"].append({"sampler": len(animation["samplers"]), "target": target})
        sampler = {"input": times, "output": output, "interpolation": interpolation}
        animation["samplers"].append(sampler)

    school = source.motion()
    nodes = []
    for number in range(source.count):
        motion = school.of(number)
        own = motion.fish
        # glTF has +Y up, faces +Z, and puts a quaternion's w last.
        position = own.position[:, [0, 2, 1]] * np.array([1, 1, -1], np.float32)
        rotation = own.rotation[:, [1, 3, 2, 0]] * np.array([1, 1, -1, 1], np.float32)
        scale = (motion.scale * own.alive)[:, None].repeat(3, axis=1)
        node = document.add(
            "nodes",
            name=source.fish_name(number),
            mesh=_mesh_for(document, meshes[source.variant(number)], number >= len(meshes)),
            translation=position[0].tolist(),
            rotation=rotation[0].tolist(),
            scale=scale[0].tolist(),
        )
        animate(node, "translation", document.add_array(position))
        animate(node, "rotation", document.add_array(rotation))
        weights = swim.weights(motion, source.beats[source.variant(number)])
        weights = np.rint(weights * 255).astype(np.uint8)
        animate(node, "weights", document.add_array(weights.ravel(), normalized=True))
        if not np.allclose(scale, scale[0], rtol=1e-4, atol=0):
            animate(node, "scale", document.add_array(scale), "STEP")
        nodes.append(node)
    return nodes
