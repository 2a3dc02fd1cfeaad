"""What the caller says about a file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

Column: TypeAlias = str | int
"""A name, or a position from 0. A string of digits that is no name counts from 1, as on the command line."""
Degrees: TypeAlias = Literal["plane", "sphere"]

SPAN = re.compile(r"\s*([0-9]{1,9})(?:-([0-9]{1,9}))?\s*")


@dataclass(frozen=True, kw_only=True)
class Request:
    """None means that it is worked out."""

    wants_polytope: bool = False
    takes_polygons: bool = False
    """In place of a polytope."""
    each: bool = False
    """Whether each feature is a member of a batch."""
    format: str | None = None
    columns: Sequence[Column] | None = None
    radius_column: Column | None = None
    group_by: Column | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    comments: bool | None = None
    skip_lines: int = 0
    sheet: Column | None = None
    degrees: Degrees | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', not {self.decimal!r}")
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise ValueError(
                f"delimiter must be one character, and no quote or line end, not {self.delimiter!r}"
            )
        if self.degrees not in (None, "plane", "sphere"):
            raise ValueError(f"degrees must be 'plane' or 'sphere', not {self.degrees!r}")
        if self.degrees == "sphere" and self.radius_column is not None:
            raise ValueError(
                "a radius column has no unit that fits degrees on the sphere; project the points first"
            )
        if self.each and self.group_by is not None:
            raise ValueError("--each and --group-by both divide the input; give only one")
        if self.skip_lines < 0:
            raise ValueError(f"skip_lines must not be negative, but is {self.skip_lines}")

    def named_columns(self) -> list[Column]:
        chosen = [*(() if self.columns is None else self.columns), self.radius_column, self.group_by]
        return [column for column in chosen if column is not None]

    def has_names(self) -> bool:
        return any(isinstance(column, str) and not SPAN.fullmatch(column) for column in self.named_columns())
