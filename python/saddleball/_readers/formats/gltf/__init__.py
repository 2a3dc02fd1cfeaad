"""The vertices of a glTF 2.0 scene, where its nodes place them.

Mesh libraries drop line strips and fans, and ignore sparse and normalised accessors, without a word.
"""

import re
import struct
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...._input.arrays import Floats
from ... import documents
from ...columns import choose_part
from ...content import Format, Table
from ...fields import from_vertices
from ...request import Request
from ...source import Source
from . import nodes
from .accessors import Asset

_MAGIC = b"glTF"
_HEADER = 12
_CHUNK = struct.Struct("<I4s")
_KNOWN_EXTENSION = re.compile(
    r"[A-Z0-9]+_(?:materials?|textures?|lights?|techniques?|animation|audio|xmp)(?:_\w+)?"
    r"|KHR_(?:mesh_quantization|node_visibility|draco_mesh_compression)|EXT_mesh_gpu_instancing"
    r"|(?:EXT|KHR)_meshopt_compression"
)
"""Those that move no vertex, that are applied, or that are refused where a mesh uses them."""


def _chunks(data: bytes) -> dict[bytes, bytes]:
    if int.from_bytes(data[4:8], "little") != 2:
        raise ValueError("it is not glTF 2; export it again")
    chunks: dict[bytes, bytes] = {}
    position = _HEADER
    while position + _CHUNK.size <= len(data):
        length, kind = _CHUNK.unpack_from(data, position)
        position += _CHUNK.size + length
        if position > len(data):
            raise ValueError(f"a chunk promises {length} bytes, more than the file holds")
        chunks.setdefault(kind, data[position - length : position])
    return chunks


def _shared_positions(asset: Asset) -> set[int]:
    """The accessors that serve several meshes. Only its indices say which part belongs to each."""
    owners: dict[int, set[int]] = {}
    for number, mesh in enumerate(asset.document.get("meshes", [])):
        for primitive in mesh["primitives"]:
            owners.setdefault(primitive["attributes"].get("POSITION"), set()).add(number)
    return {accessor for accessor, meshes in owners.items() if len(meshes) > 1}


def _mesh_vertices(
    asset: Asset, node: dict[str, Any], shared: set[int], joints: Floats | None
) -> Iterator[Floats]:
    """Gives each primitive's vertices, after morphing and skinning. Of `shared` positions, only those that it uses."""
    mesh = asset.entry("meshes", node["mesh"])
    done = set()
    for primitive in mesh["primitives"]:
        accessor = primitive["attributes"].get("POSITION")
        if accessor is None or accessor in done:
            continue
        is_compressed = "KHR_draco_mesh_compression" in primitive.get("extensions", ())
        if is_compressed and "bufferView" not in asset.entry("accessors", accessor):
            raise ValueError("its positions are compressed with Draco; export it without compression")
        vertices = asset.vectors(accessor)
        weights = node.get("weights", mesh.get("weights", []))
        for weight, target in zip(weights, primitive.get("targets", []), strict=False):
            if weight and "POSITION" in target:
                if asset.entry("accessors", target["POSITION"])["count"] != len(vertices):
                    raise ValueError("a morph target has another count than its mesh")
                vertices += weight * asset.vectors(target["POSITION"], count_is_proven=True)
        if joints is not None:
            vertices = nodes.posed(asset, vertices, primitive["attributes"], joints)
        if accessor in shared and "indices" in primitive:
            yield vertices[np.unique(asset.indices(primitive["indices"]))]
        else:
            done.add(accessor)
            yield vertices


def _placed_nodes(asset: Asset, request: Request) -> list[tuple[dict[str, Any], Floats]]:
    """Those of the default scene that show a mesh, each with its transform."""
    document = asset.document
    if not document.get("nodes"):
        return [({"mesh": number}, np.eye(4)) for number in range(len(document.get("meshes", [])))]
    tops = nodes.roots(asset)
    if scenes := document.get("scenes"):
        candidates = [document["scene"]] if "scene" in document else range(len(scenes))
        number = choose_part([str(scene.get("name", "")) for scene in scenes], candidates, "layer", request)
        tops = asset.entry("scenes", number).get("nodes", [])
    shown = [
        (asset.entry("nodes", k), matrix) for k, matrix, is_visible in nodes.below(asset, tops) if is_visible
    ]
    return [(node, matrix) for node, matrix in shown if "mesh" in node]


def _scene(asset: Asset, source: Source, request: Request) -> list[Floats]:
    """Gives the vertices of each mesh of the scene, once for each place where it stands."""
    document = asset.document
    if not str(document["asset"]["version"]).startswith("2"):
        raise ValueError("it is not glTF 2; export it again")
    required = document.get("extensionsRequired", [])
    if unknown := [name for name in required if not _KNOWN_EXTENSION.fullmatch(name)]:
        raise ValueError(
            f"it requires the extension {unknown[0]!r:.80}, which is not read; export it without that"
        )
    placed = _placed_nodes(asset, request)
    shared = _shared_positions(asset)
    has_skins = any("skin" in node for node, _ in placed)
    transforms = {k: matrix for k, matrix, _ in nodes.below(asset, nodes.roots(asset) if has_skins else [])}
    parts = []
    size = 0
    for node, matrix in placed:
        # Only its joints place a skinned mesh. The transform of its own node does not count.
        joints = nodes.joints(asset, node["skin"], transforms) if "skin" in node else None
        for vertices in _mesh_vertices(asset, node, shared, joints):
            matrices = np.eye(4)[None] if joints is not None else matrix @ nodes.instances(asset, node)
            size += len(matrices) * vertices.nbytes
            # The limit is for this file alone, so only its share of all that was read counts.
            source.check_expansion(size * len(source.stored) // (len(source.stored) + asset.external_bytes))
            placed_copies = vertices @ matrices[:, :3, :3].transpose(0, 2, 1) + matrices[:, None, :3, 3]
            parts.append(placed_copies.reshape(-1, 3))
    return parts


@Format(
    "gltf",
    "points",
    suffixes="gltf glb",
    magic=_MAGIC + rb".\0\0\0",
    signature=lambda source: documents.has_keys(source, "asset", "accessors", "meshes"),
)
def read(source: Source, request: Request) -> Table:
    """The vertices of the default scene of a `.gltf` or `.glb` asset."""
    chunks = _chunks(source.data) if source.data.startswith(_MAGIC) else None
    text = source.text if chunks is None else chunks.get(b"JSON", b"").decode("utf-8", "replace").rstrip("\0")
    folder = source.path and source.path.parent
    asset = Asset(documents.parse_all(text)[0], (chunks or {}).get(b"BIN\0", b""), folder)
    try:
        with np.errstate(all="ignore"):
            parts = _scene(asset, source, request)
    except (LookupError, TypeError, AttributeError, OverflowError) as error:
        raise ValueError(
            f"it does not follow the glTF schema ({type(error).__name__}: {error!s:.60})"
        ) from None
    return from_vertices(np.concatenate(parts or [np.empty((0, 3))]), request)
