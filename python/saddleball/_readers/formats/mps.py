"""The feasible set of a linear program in free or fixed MPS."""

import math

from ..._native import parse_number
from ..content import Arrays, Format
from ..programs import Program, as_side
from ..request import Request
from ..source import Source

_START = r"(?m)^ROWS[ \t]*+\n(?:\*.*+\n|\s)*+[NLGEnlge][ \t]"
_SECTIONS = ("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA")
_ABOUT_THE_OBJECTIVE = ("OBJSENSE", "OBJSENS", "OBJNAME")
_QUADRATIC_OBJECTIVE = ("QUADOBJ", "QMATRIX", "QSECTION")
_NOT_LINEAR = ("SOS", "SETS", "QCMATRIX", "CSECTION", "INDICATORS", "GENCONS", "PWLOBJ", "PWLNAM", "PWLCON")
_MORE_ROWS = ("LAZYCONS", "USERCUTS", "DELAYEDROWS", "MODELCUTS")
_BOUNDS_WITHOUT_VALUE = ("FR", "MI", "PL", "BV")
_BOUNDS = (*_BOUNDS_WITHOUT_VALUE, "UP", "LO", "FX", "LI", "UI", "SC", "SI")
_FIXED_FIELDS = [slice(1, 3), slice(4, 12), slice(14, 22), slice(24, 36), slice(39, 47), slice(49, 61)]
_FIXED_GAPS = [slice(0, 1), slice(3, 4), slice(12, 14), slice(22, 24), slice(36, 39), slice(47, 49)]


class _DamageError(ValueError):
    """A fault, and the line at which it shows."""

    def __init__(self, line: int, fault: str) -> None:
        super().__init__(f"line {line} {fault}")
        self.line = line


def _sides(kind: str, side: float, span: float | None) -> tuple[float, float]:
    """Those of a row of the type L, G or E, with its entries in RHS and RANGES."""
    width = (0 if kind == "E" else math.inf) if span is None else abs(span)
    if kind == "L" or (kind == "E" and (span or 0) < 0):
        return (side - width if width < math.inf else -math.inf), side
    return side, (side + width if width < math.inf else math.inf)


class _Parser:
    """In fixed MPS, the fields have their columns, and a name may hold spaces."""

    def __init__(self, is_fixed: bool, request: Request) -> None:
        self.is_fixed = is_fixed
        self.program = Program(request)
        self.section = ""
        self.line = 0
        self.rows: dict[str, int] = {}
        self.kinds: list[str] = []
        self.free_rows: set[str] = set()
        self.values: dict[str, dict[str, float]] = {"RHS": {}, "RANGES": {}}
        self.column = ""
        self.rows_of_column: set[str] = set()
        self.is_between_markers = False
        self.sets: dict[str, dict[str, None]] = {}
        """The names of each section's sets, in order."""
        self.repeated: list[str] = []

    def fail(self, fault: str) -> _DamageError:
        return _DamageError(self.line, fault)

    def number(self, word: str) -> float:
        if (value := parse_number(word)) is None or math.isnan(value):
            raise self.fail(f"has {word!r:.40} where a number belongs")
        return value

    def is_row(self, name: str) -> bool:
        return name in self.rows or name in self.free_rows

    def refuse_what_is_not_linear(self, line: str, words: list[str]) -> None:
        keyword = words[0].upper()
        is_flush = not line[0].isspace()
        is_header = len(words) == 1 or (is_flush and keyword in ("QCMATRIX", "CSECTION"))
        if keyword in _NOT_LINEAR and is_header:
            raise self.fail(f"opens {keyword}, so this is no polytope")
        is_for_a_row = keyword == "QSECTION" and is_flush and len(words) == 2
        if is_for_a_row and words[1] in self.rows:
            raise self.fail("makes a constraint quadratic, so this is no polytope")

    def opens_a_section(self, line: str, words: list[str]) -> bool:
        """A row or a column may be called `NAME` or `RHS` too, but then more words follow."""
        self.refuse_what_is_not_linear(line, words)
        keyword = words[0].upper()
        may_have_argument = len(words) == 2 and not line[0].isspace()
        if keyword in _ABOUT_THE_OBJECTIVE + _QUADRATIC_OBJECTIVE and (len(words) == 1 or may_have_argument):
            self.section = "objective" if keyword in _ABOUT_THE_OBJECTIVE else "quadratic objective"
        elif keyword in _SECTIONS + _MORE_ROWS and len(words) == 1:
            self.section = "ROWS" if keyword in _MORE_ROWS else keyword
        elif len(words) == 1 and not line[0].isspace() and (self.rows or self.free_rows):
            if not (self.section == "objective" and (keyword[:3] in ("MIN", "MAX") or self.is_row(words[0]))):
                raise self.fail(f"opens the section {words[0]!r:.40}, which is not read")
        else:
            return keyword == "NAME" and not (self.rows or self.free_rows)
        return True

    def fields(self, line: str) -> list[str]:
        """The words before any remark, which starts with `$` where the name of a row could stand."""
        words = line.split()
        if self.is_fixed:
            line = line[: next((k for k in (14, 39) if line[k : k + 1] == "$"), len(line))]
            runs_over = len(line[60:62].strip()) == 2
            if runs_over or any(line[gap].strip() for gap in _FIXED_GAPS):
                raise self.fail("is not in the columns of fixed MPS")
            words = [word for field in _FIXED_FIELDS if (word := line[field].strip())]
        for k, word in enumerate(words):
            if k >= 2 and word[0] == "$" and not self.is_row(word) and word not in self.program.variables:
                return words[:k]
        return words

    def read_row(self, words: list[str]) -> None:
        if len(words) != 2 or words[0].upper() not in ("N", "L", "G", "E"):
            raise self.fail("is not the type and the name of a row")
        kind, name = words[0].upper(), words[1]
        if self.is_row(name):
            raise self.fail(f"names the row {name!r:.40} again")
        if kind == "N":
            self.free_rows.add(name)
        else:
            self.rows[name] = len(self.rows)
            self.kinds.append(kind)

    def pairs(self, words: list[str]) -> list[tuple[str, float]]:
        """The constraints on a line, with their numbers."""
        if len(words) not in (2, 4):
            raise self.fail("is not a name, and one or two rows with their numbers")
        pairs = [(row, self.number(value)) for row, value in zip(words[::2], words[1::2], strict=True)]
        if unknown := [row for row, _ in pairs if not self.is_row(row)]:
            raise self.fail(f"names the row {unknown[0]!r:.40}, which ROWS lacks")
        return [(row, value) for row, value in pairs if row in self.rows]

    def read_marker(self, kind: str) -> None:
        if kind not in ("'INTORG'", "'INTEND'"):
            raise self.fail(f"has the marker {kind:.40}, so this is no polytope")
        self.is_between_markers = kind == "'INTORG'"

    def read_column(self, line: str, words: list[str]) -> None:
        """Reads a line of COLUMNS: a variable, and its entries in one or two rows."""
        # A blank name is that of the line above.
        if len(words) % 2 or not self.column or not line[:14].isspace():
            name, *words = words
            if name != self.column:
                if name in self.program.variables:
                    raise self.fail(f"returns to the column {name!r:.40}, whose entries must stand together")
                self.column, self.rows_of_column = name, set()
        variable = self.program.variable(self.column)
        if self.is_between_markers:
            self.program.integers.add(self.column)
        for row, value in self.pairs(words):
            if row in self.rows_of_column:
                raise self.fail(f"gives the column {self.column!r:.40} a second entry in one row")
            if math.isinf(value):
                raise self.fail("has an infinite coefficient")
            if value:
                self.rows_of_column.add(row)
                self.program.entries.append((self.rows[row], variable, value))

    def is_in_the_first_set(self, name: list[str]) -> bool:
        """A section may hold alternatives under other names. A blank name is that of the line above."""
        known = self.sets.setdefault(self.section, {})
        known.update(dict.fromkeys(name))
        return name == [next(iter(known))] if name else len(known) <= 1

    def assign(self, values: dict[str, float], name: str, value: float) -> None:
        if values.get(name, as_side(value)) != as_side(value):
            self.repeated.append(name)
        values[name] = as_side(value)

    def read_sides(self, words: list[str]) -> None:
        # An odd word before the pairs is the name of their set.
        start = len(words) % 2
        pairs = self.pairs(words[start:])
        if self.is_in_the_first_set(words[:start]):
            for row, value in pairs:
                self.assign(self.values[self.section], row, value)

    def read_bound(self, words: list[str]) -> None:
        """Reads a line of BOUNDS: a type, perhaps the name of a set, a variable, and for most types a number."""
        kind, *words = words
        kind = kind.upper()
        program = self.program
        has_value = (
            kind not in _BOUNDS_WITHOUT_VALUE
            or len(words) == 3
            or (len(words) == 2 and words[1] not in program.variables)
        )
        names = words[:-1] if has_value else words
        if kind not in _BOUNDS or len(names) not in (1, 2):
            raise self.fail("is not a type of bound, a column and a number")
        value = self.number(words.pop()) if has_value else math.nan
        name = words.pop()
        if name not in program.variables:
            raise self.fail(f"names the column {name!r:.40}, which COLUMNS lacks")
        if not self.is_in_the_first_set(words):
            return
        if kind in ("LO", "LI", "FX", "FR", "MI", "BV"):
            self.assign(program.lower, name, {"FR": -math.inf, "MI": -math.inf, "BV": 0}.get(kind, value))
        if kind not in ("LO", "LI", "MI"):
            self.assign(program.upper, name, {"FR": math.inf, "PL": math.inf, "BV": 1}.get(kind, value))
        if kind in ("BV", "LI", "UI", "SI"):
            program.integers.add(name)
        if kind in ("SC", "SI"):
            program.semicontinuous.add(name)

    def finish(self) -> Program:
        """Fills in what the file leaves open. Where solvers differ, the lenient reading is that of CPLEX."""
        program = self.program
        sides, spans = self.values["RHS"], self.values["RANGES"]
        program.sides = [
            _sides(kind, sides.get(row, 0), spans.get(row))
            for row, kind in zip(self.rows, self.kinds, strict=True)
        ]
        program.row_names = dict(enumerate(self.rows))
        negative = program.with_only_a_negative_upper_bound()
        program.lower |= dict.fromkeys(negative, -math.inf)
        program.doubt(negative, "a negative upper bound has no lower one", "removes the lower bound of 0")
        plain = sorted(
            program.integers - program.lower.keys() - program.upper.keys(), key=program.variables.__getitem__
        )
        program.upper |= dict.fromkeys(plain, 1)
        program.doubt(plain, "marked integers have no bounds", "puts them between 0 and 1")
        program.doubt(self.repeated, "a side or a bound has several values", "takes the last")
        for section, names in self.sets.items():
            program.doubt(list(names)[1:], f"{section} has further sets", "takes the first")
        return program

    def parse(self, lines: list[str]) -> Program:
        """Reads each line by the rules of its section, up to ENDATA."""
        for self.line, line in enumerate(lines, 1):
            words = line.split()
            if not words or line[0] == "*" or self.opens_a_section(line, words):
                if self.section == "ENDATA":
                    return self.finish()
                continue
            match self.section:
                case "ROWS":
                    self.read_row(self.fields(line))
                case "COLUMNS" if "'MARKER'" in words:
                    self.read_marker([*words, ""][words.index("'MARKER'") + 1])
                case "COLUMNS":
                    self.read_column(line, self.fields(line))
                case "RHS" | "RANGES":
                    self.read_sides(self.fields(line))
                case "BOUNDS":
                    self.read_bound(self.fields(line))
        raise _DamageError(len(lines), "is the last, but is not 'ENDATA'")


@Format("mps", "polytope", suffixes="mps qps", signature=_START, extra="files")
def read(source: Source, request: Request) -> Arrays:
    """The feasible set of free or fixed MPS, without integrality."""
    lines = source.text.split("\n")
    errors = []
    for is_fixed in (False, True):
        try:
            return _Parser(is_fixed, request).parse(lines).feasible_set()
        except _DamageError as error:
            errors.append(error)
    # The reading that gets farther is the one that was meant.
    raise max(errors, key=lambda error: error.line)
