"""The feasible set of a linear program in free or fixed MPS."""

import re

from ..content import Arrays, Format
from ..highs import Program, feasible_set, portable
from ..numbers import refuse_long_numbers
from ..request import Request
from ..source import Source

_NUMBER = re.compile(r"[+-]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[ed][+-]?[0-9]+)?|inf|infinity)", re.IGNORECASE)
_SECTIONS = ("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA")
_ABOUT_THE_OBJECTIVE = ("OBJSENSE", "OBJSENS", "OBJNAME", "QUADOBJ", "QMATRIX", "QSECTION")
_NOT_LINEAR = ("SOS", "SETS", "QCMATRIX", "CSECTION", "INDICATORS", "GENCONS", "PWLOBJ", "PWLNAM", "PWLCON")
_MORE_ROWS = ("LAZYCONS", "USERCUTS")
_BOUNDS_WITHOUT_VALUE = ("FR", "MI", "PL", "BV")
_BOUNDS = (*_BOUNDS_WITHOUT_VALUE, "UP", "LO", "FX", "LI", "UI", "SC", "SI")
_FIXED_FIELDS = [slice(1, 3), slice(4, 12), slice(14, 22), slice(24, 36), slice(39, 47), slice(49, 61)]
_FIXED_GAPS = [slice(0, 1), slice(3, 4), slice(12, 14), slice(22, 24), slice(36, 39), slice(47, 49)]


class _DamageError(ValueError):
    def __init__(self, line: int, fault: str) -> None:
        super().__init__(f"line {line} {fault}")
        self.line = line


class _Copier:
    """Copies the lines one by one. In fixed MPS, the fields have their columns, and a name may hold spaces."""

    def __init__(self, is_fixed: bool) -> None:
        self.is_fixed = is_fixed
        self.program = Program(["NAME"])
        self.section = ""
        self.line = 0
        self.free_rows: set[str] = set()
        self.column = ""
        self.sets: dict[str, set[str]] = {}

    def fail(self, fault: str) -> _DamageError:
        return _DamageError(self.line, fault)

    def number(self, word: str) -> str:
        if not _NUMBER.fullmatch(word):
            raise self.fail(f"has {word!r:.40} where a number belongs")
        return portable(word)

    def refuse_what_is_not_linear(self, line: str, words: list[str]) -> None:
        keyword = words[0].upper()
        is_flush = not line[0].isspace()
        is_header = len(words) == 1 or (is_flush and keyword in ("QCMATRIX", "CSECTION"))
        if keyword in _NOT_LINEAR and is_header:
            raise self.fail(f"opens {keyword}, so this is no polytope")
        is_for_a_row = keyword == "QSECTION" and is_flush and len(words) == 2
        if is_for_a_row and words[1] in self.program.rows and words[1] not in self.free_rows:
            raise self.fail("makes a constraint quadratic, so this is no polytope")

    def opens_a_section(self, line: str, words: list[str]) -> bool:
        """A row or a column may be called `NAME` or `RHS` too, but then more words follow."""
        self.refuse_what_is_not_linear(line, words)
        keyword = words[0].upper()
        may_have_argument = len(words) == 2 and not line[0].isspace()
        if keyword in _ABOUT_THE_OBJECTIVE and (len(words) == 1 or may_have_argument):
            self.section = "objective"
        elif keyword in _MORE_ROWS and len(words) == 1:
            self.section = "ROWS"
        elif keyword in _SECTIONS and len(words) == 1:
            self.section = keyword
            self.program.lines.append(keyword)
        else:
            return keyword == "NAME" and not self.program.rows
        return True

    def fields(self, line: str) -> list[str]:
        """The words before any remark, which starts with `$` where the name of a row could stand."""
        words = line.split()
        if self.is_fixed:
            line = line[: next((k for k in (14, 39) if line[k : k + 1] == "$"), len(line))]
            if any(line[gap].strip() for gap in _FIXED_GAPS):
                raise self.fail("is not in the columns of fixed MPS")
            words = [word for field in _FIXED_FIELDS if (word := line[field].strip())]
        for k, word in enumerate(words):
            if (
                k >= 2
                and word[0] == "$"
                and word not in self.program.rows
                and word not in self.program.variables
            ):
                return words[:k]
        return words

    def copy_row(self, words: list[str]) -> None:
        if len(words) != 2 or words[0].upper() not in ("N", "L", "G", "E"):
            raise self.fail("is not the type and the name of a row")
        kind, name = words[0].upper(), words[1]
        if name in self.program.rows:
            raise self.fail(f"names the row {name!r:.40} again")
        plain = self.program.row(name)
        if kind == "N":
            self.free_rows.add(name)
        else:
            self.program.constraints += 1
            self.program.lines.append(f" {kind} {plain}")

    def pairs(self, words: list[str]) -> list[tuple[str, str]]:
        """The plain names of the constraints on a line, with their numbers."""
        if len(words) not in (2, 4):
            raise self.fail("is not a name, and one or two rows with their numbers")
        pairs = [(row, self.number(value)) for row, value in zip(words[::2], words[1::2], strict=True)]
        if unknown := [row for row, _ in pairs if row not in self.program.rows]:
            raise self.fail(f"names the row {unknown[0]!r:.40}, which ROWS lacks")
        return [(self.program.rows[row], value) for row, value in pairs if row not in self.free_rows]

    def copy_column(self, line: str, words: list[str]) -> None:
        if "'MARKER'" in words:
            self.program.lines.append(f" marker 'MARKER' {words[-1]}")
            return
        # A blank name is that of the line above.
        if len(words) % 2 or not self.column or not line[:14].isspace():
            name, *words = words
            if name != self.column:
                if name in self.program.variables:
                    raise self.fail(f"returns to the column {name!r:.40}, whose entries must stand together")
                self.program.lines.append(f" {self.program.variable(name)} objective 0")
            self.column = name
        variable = self.program.variable(self.column)
        for row, value in self.pairs(words):
            if (row, variable) in self.program.entries:
                raise self.fail(f"gives the column {self.column!r:.40} a second entry in one row")
            if float(value):
                self.program.entries.add((row, variable))
                self.program.lines.append(f" {variable} {row} {value}")

    def copy_sides(self, words: list[str]) -> None:
        if len(words) % 2:
            self.sets.setdefault(self.section, set()).add(words.pop(0))
        self.program.lines += [f" set {row} {value}" for row, value in self.pairs(words)]

    def copy_bound(self, words: list[str]) -> None:
        kind, *words = words
        kind = kind.upper()
        known = self.program.variables
        has_value = (
            kind not in _BOUNDS_WITHOUT_VALUE
            or len(words) == 3
            or (len(words) == 2 and words[1] not in known)
        )
        if kind not in _BOUNDS or len(words) - has_value not in (1, 2):
            raise self.fail("is not a type of bound, a column and a number")
        value = self.number(words.pop()) if has_value else ""
        if words[-1] not in known:
            raise self.fail(f"names the column {words[-1]!r:.40}, which COLUMNS lacks")
        self.sets.setdefault(self.section, set()).update(words[:-1])
        self.program.lines.append(
            f" {kind} set {known[words[-1]]} {'' if kind in _BOUNDS_WITHOUT_VALUE else value}"
        )

    def copy(self, lines: list[str]) -> Program:
        for self.line, line in enumerate(lines, 1):
            words = line.split()
            if not words or line[0] == "*" or self.opens_a_section(line, words):
                if self.section == "ENDATA":
                    break
                continue
            match self.section:
                case "ROWS":
                    self.copy_row(self.fields(line))
                case "COLUMNS":
                    self.copy_column(line, words if "'MARKER'" in words else self.fields(line))
                case "RHS" | "RANGES":
                    self.copy_sides(self.fields(line))
                case "BOUNDS":
                    self.copy_bound(self.fields(line))
        else:
            raise _DamageError(len(lines), "is the last, but is not 'ENDATA'")
        if "ROWS" not in self.program.lines:
            raise ValueError("it has no section ROWS")
        # One objective that gives every column an entry stands for all the free rows.
        self.program.lines.insert(self.program.lines.index("ROWS") + 1, " N objective")
        several = [section for section, names in self.sets.items() if len(names) > 1]
        self.program.warnings += [f"{section} has several sets, which are merged" for section in several]
        return self.program


def _read(source: Source, _: Request) -> Arrays:
    lines = source.text.split("\n")
    refuse_long_numbers(lines)
    errors = []
    for is_fixed in (False, True):
        try:
            return feasible_set(_Copier(is_fixed).copy(lines), "mps")
        except _DamageError as error:
            errors.append(error)
    # The reading that gets farther is the one that was meant.
    raise max(errors, key=lambda error: error.line)


FORMAT = Format(
    "mps",
    "the feasible set of free or fixed MPS, without integrality",
    _read,
    gives="polytope",
    suffixes=("mps", "qps"),
    signature=lambda source: re.search(r"^ROWS[ \t]*$", source.start, re.MULTILINE),
    extra="files",
)
