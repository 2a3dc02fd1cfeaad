"""What the caller says about a file, and what the readers tell the caller in return."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias, TypedDict, get_args

Column: TypeAlias = str | int
"""A name, or a position from 0. A string of digits that is no name counts from 1, as on the command line."""
Degrees: TypeAlias = Literal["plane", "sphere"]
Rows: TypeAlias = Literal["halfspaces", "bounds", "corners"]

SPAN = re.compile(r"\s*([0-9]{1,9})(?:-([0-9]{1,9}))?\s*")
MAX_EXPANSION = 100.0
"""Measured numbers rarely pack to less than a twentieth of their size."""


class Options(TypedDict, total=False):
    """The keywords that all readers take. Each is also a flag of the command line."""

    columns: Sequence[Column] | None
    format: str | None
    delimiter: str | None
    decimal: str | None
    header: bool | None
    encoding: str | None
    comments: bool | None
    skip_lines: int
    sheet: Column | None
    merge_frames: bool
    lenient: bool
    max_expansion: float


@dataclass(kw_only=True)
class Request:
    """None means that it is worked out."""

    wants_polytope: bool = False
    takes_polygons: bool = False
    """In place of a polytope."""
    takes_radii: bool = True
    wants_rows: bool = True
    """Whether places on the globe must become points in space, as a plain array needs them."""
    each: bool = False
    """Whether each feature is a member of a batch."""
    radius_column: Column | None = None
    group_by: Column | None = None
    degrees: Degrees | None = None
    rows: Rows | None = None
    columns: Sequence[Column] | None = None
    format: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    encoding: str | None = None
    comments: bool | None = None
    skip_lines: int = 0
    sheet: Column | None = None
    merge_frames: bool = False
    lenient: bool = False
    max_expansion: float = MAX_EXPANSION

    notes: list[str] = field(default_factory=list)
    """What was read, for the summary."""
    warnings: list[str] = field(default_factory=list)
    """Conventions that were applied, which other tools share."""

    def __post_init__(self) -> None:
        """Checks the options, before any file is opened."""
        self.columns = self.columns.split(",") if isinstance(self.columns, str) else self.columns
        for name, choices in (
            ("decimal", (".", ",")),
            ("degrees", get_args(Degrees)),
            ("rows", get_args(Rows)),
        ):
            if getattr(self, name) not in (None, *choices):
                raise ValueError(
                    f"{name} must be {' or '.join(map(repr, choices))}, not {getattr(self, name)!r}"
                )
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise ValueError(
                f"delimiter must be one character, and no quote or line end, not {self.delimiter!r}"
            )
        if self.each and self.group_by is not None:
            raise ValueError("--each and --group-by both divide the input; give only one")
        if self.skip_lines < 0 or not self.max_expansion > 0:
            raise ValueError("skip_lines must not be negative, and max_expansion must be positive")

    def named_columns(self) -> list[Column]:
        chosen = [*(() if self.columns is None else self.columns), self.radius_column, self.group_by]
        return [column for column in chosen if column is not None]

    def names(self) -> set[str]:
        """Those of the `named_columns` that are no numbers, in lower case."""
        texts = (column for column in self.named_columns() if isinstance(column, str))
        return {text.strip().casefold() for text in texts if not SPAN.fullmatch(text)}

    def doubt(self, cause: str, reading: str) -> None:
        """Refuses the file for this `cause`, unless the caller has accepted the lenient `reading`."""
        if not self.lenient:
            raise ValueError(f"{cause}; --lenient {reading}")
        self.notes.append(f"{cause}; --lenient {reading}")

    def refuse_to_merge(self, parts: str, column: str | None = None) -> None:
        """For several frames or reference systems. A `column` may tell them apart."""
        if not (self.merge_frames or (column and str(self.group_by).casefold() == column.casefold())):
            apart = f"--group-by {column} gives a result for each, and " if column else ""
            raise ValueError(f"it has {parts}; {apart}--merge-frames takes them together")
