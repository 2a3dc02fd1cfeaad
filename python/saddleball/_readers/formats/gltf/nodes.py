"""Where the nodes and the skins of a glTF asset place its meshes."""

from collections.abc import Iterator
from itertools import count, takewhile
from typing import Any

import numpy as np

from ...._input.arrays import Floats
from .accessors import Asset


def _transform(node: dict[str, Any]) -> Floats:
    if "matrix" in node:
        return np.array(node["matrix"], float).reshape(4, 4).T
    quaternion = np.array(node.get("rotation", [0, 0, 0, 1]), float)
    x, y, z, w = quaternion / np.linalg.norm(quaternion)
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    rotation = np.eye(3) + 2 * w * cross + 2 * cross @ cross
    matrix = np.eye(4)
    matrix[:3, :3] = rotation * np.array(node.get("scale", [1, 1, 1]), float)
    matrix[:3, 3] = node.get("translation", [0, 0, 0])
    return matrix


def instances(asset: Asset, node: dict[str, Any]) -> Floats:
    """The transforms of the copies that a node shows of its mesh. Without GPU instancing, there is one copy."""
    attributes = node.get("extensions", {}).get("EXT_mesh_gpu_instancing", {}).get("attributes", {})
    columns = {
        name.lower(): asset.vectors(attributes[name], kind=kind)
        for name, kind in [("TRANSLATION", "VEC3"), ("ROTATION", "VEC4"), ("SCALE", "VEC3")]
        if name in attributes
    }
    copies = [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]
    return np.array([*map(_transform, copies or [{}])])


def roots(asset: Asset) -> list[int]:
    nodes = asset.document.get("nodes", [])
    return sorted(set(range(len(nodes))) - {child for node in nodes for child in node.get("children", ())})


def below(asset: Asset, tops: list[int]) -> Iterator[tuple[int, Floats, bool]]:
    """These nodes and their descendants, each with its transform into the scene, and whether it is visible."""
    waiting = [(number, np.eye(4), True) for number in reversed(tops)]
    seen = set()
    while waiting:
        number, outer, is_visible = waiting.pop()
        node = asset.entry("nodes", number)
        if number in seen:
            raise ValueError(f"node {number} has two parents, or is its own ancestor")
        seen.add(number)
        matrix = outer @ _transform(node)
        is_visible &= bool(node.get("extensions", {}).get("KHR_node_visibility", {}).get("visible", True))
        yield number, matrix, is_visible
        waiting += [(child, matrix, is_visible) for child in reversed(node.get("children", []))]


def joints(asset: Asset, skin_number: int, transforms: dict[int, Floats]) -> Floats:
    """The transform that each joint of a skin gives to the vertices."""
    skin = asset.entry("skins", skin_number)
    matrices = np.array([transforms[joint] for joint in skin["joints"]])
    if "inverseBindMatrices" not in skin:
        return matrices
    inverses = asset.vectors(skin["inverseBindMatrices"], kind="MAT4").reshape(-1, 4, 4).transpose(0, 2, 1)
    if len(inverses) < len(matrices):
        raise ValueError(f"skin {skin_number} has fewer inverse bind matrices than joints")
    return matrices @ inverses[: len(matrices)]


def posed(asset: Asset, vertices: Floats, attributes: dict[str, Any], matrices: Floats) -> Floats:
    """Each vertex moves to the weighted mean of where its joints take it."""
    sets = list(takewhile(lambda k: f"JOINTS_{k}" in attributes, count()))
    if not sets:
        return vertices
    places, weights = (
        np.hstack([asset.vectors(attributes[f"{name}_{k}"], kind="VEC4") for k in sets])
        for name in ("JOINTS", "WEIGHTS")
    )
    if not len(places) == len(weights) == len(vertices):
        raise ValueError("a skin's joints or weights have another count than its mesh")
    totals = weights.sum(axis=1, keepdims=True)
    moved = np.zeros_like(vertices)
    for own, share in zip(np.where(weights != 0, places, 0).astype(int).T, (weights / totals).T, strict=True):
        moved += share[:, None] * (
            np.einsum("nij,nj->ni", matrices[own, :3, :3], vertices) + matrices[own, :3, 3]
        )
    return np.where(totals != 0, moved, vertices)
