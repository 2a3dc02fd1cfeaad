"""What the tests of the readers share."""

import io
import warnings

from hypothesis import settings

import saddleball as sb

SEEDED = settings(derandomize=True, deadline=None, max_examples=300, database=None)


def saved(folder, name, content):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


def opened(content, name="pasted"):
    file = io.BytesIO(content if isinstance(content, bytes) else content.encode())
    file.name = name
    return file


def with_warnings(read, *arguments, **keywords):
    """What a reader returns, and all its warnings in one text."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = read(*arguments, **keywords)
    return result, "\n".join(str(warning.message) for warning in caught if warning.category is UserWarning)


def points_of(content, name="pasted", **keywords):
    """The points as lists. There must be no warning."""
    points, messages = with_warnings(sb.read_points, opened(content, name), **keywords)
    assert not messages, messages
    return points.tolist()


def short(value):
    return str(value)[:24].encode("ascii", "replace").decode()
