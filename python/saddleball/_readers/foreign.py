"""Formats that are known but not read. Naming them keeps them from being misread as tables."""

import re

from .source import Source

_BINARY = {
    "an HDF5 file (or netCDF 4, or MATLAB 7.3)": rb"\x89HDF|MATLAB 7\.3",
    "a netCDF file": rb"CDF[\x01\x02\x05]",
    "an Arrow or Feather file": rb"ARROW1\0|FEA1",
    "a pickle, which is never opened": rb"\x80[\x02-\x05]",
    "an SQLite database": rb"SQLite format 3\0",
    "an E57 file": rb"ASTM-E57",
    "an FBX file": rb"Kaydara FBX|; FBX",
    "a Draco file": rb"DRACO[\x01\x02]",
    "a PDF document": rb"%PDF-",
    "an image": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*",
    "an OpenDocument file": rb"PK\x03\x04(?s:.{26})mimetypeapplication/vnd\.oasis",
    "a ZIP archive": rb"PK\x03\x04",
    "a tar archive": rb"(?s:.{257})ustar[ \0]",
    "a safetensors file": rb'(?s:.{4})\0{4}\{"',
    "binary word2vec": rb"[0-9]+ [0-9]+\r?\n\S+ (?s:.{0,200}?)[\0-\x08]",
}
_XML = r"\A\s*+(?=<)(?s:.{0,2000}?)<"
_TEXT = {
    "KML": _XML + r"kml\b",
    "GPX": _XML + r"gpx\b",
    "SVG": _XML + r"svg\b",
    "COLLADA": _XML + r"COLLADA\b",
    "HTML": r"\A\s*+<(?i:!doctype html|html|table)\b",
    "a VTK file": r"\A# vtk DataFile|" + _XML + r"VTKFile\b",
    "XML": r"\A\s*+<(?:\?xml|!--|[A-Za-z][\w:]*+(?:>\s*+<|[ \n][^<>]*?=\"))",
    "TopoJSON": r'\A\s*+\{(?s:.*?)"type"\s*:\s*"Topology"',
    "VRML or Inventor": r"\A#(?:VRML|X3D|Inventor) V",
    "DXF": r"^ *0\nSECTION\n *2$",
    "a STEP file": r"\AISO-10303-21;",
    "a Gmsh mesh": r"^\$(?:MeshFormat|NOD)$",
    "a Medit mesh": r"^ *MeshVersionFormatted\b",
    "a Geomview object": r"\A(?:\s*+#.*+)*+[\s{=]*+"
    r"(?:[CNUZ4]*(?:QUAD|MESH|VECT|SKEL|POLY)|SPHERE|LIST|INST|BBP|BEZ[0-9]{3}\w*)\s+[-+.0-9{#t]",
    "mmCIF or CIF": r"^data_\S++\s(?s:.*?)^(?:loop_|_\w++\.?\w*+ )",
    "a MOL or SDF file": r"^[ 0-9]{6}.{27} V[23]000",
    "a MOL2 file": r"^@<TRIPOS>",
    "a Matrix Market file": r"\A%%MatrixMarket",
    "LIBSVM data": r"\A(?:\S++(?: ++\w++:[-+.0-9eE]++){2,}+ *+\n){2}",
    "an Esri grid": r"\A\s*+(?i:ncols)\s++[0-9]++\s++(?i:nrows)\s",
    "a TSPLIB file": r"^(?:NODE_COORD|EDGE_WEIGHT)_SECTION\b",
    "a well log (Log ASCII Standard)": r"\A(?:\s*+#.*+)*+\s*+~V",
    "a PORTA or polymake file": r"^(?:(?:INEQUALITIES|CONV)_SECTION|_application polytope) *$",
    "a Git LFS pointer, not the data": r"\Aversion https://git-lfs",
}
_SUFFIXES = {
    "a TetGen or Triangle mesh": ("node", "ele", "smesh"),
    "a PTX scan": ("ptx",),
    "a GROMACS file": ("gro",),
    "a PQR file": ("pqr",),
    "a Gaussian cube file": ("cube",),
    "an NFF scene": ("nff",),
    "a GTS surface": ("gts",),
}
_BYTES_SEEN = 600


def binary_name(source: Source) -> str | None:
    start = source.data[:_BYTES_SEEN]
    return next((name for name, magic in _BINARY.items() if re.match(magic, start)), None)


def text_name(source: Source) -> str | None:
    by_content = (
        name for name, pattern in _TEXT.items() if re.search(pattern, source.start[:4000], re.MULTILINE)
    )
    by_suffix = (name for name, suffixes in _SUFFIXES.items() if source.suffix in suffixes)
    return next(by_content, None) or next(by_suffix, None)
