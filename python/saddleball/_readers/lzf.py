"""Unpacks LZF data, for which Python has no well-kept library."""

_FIRST_REFERENCE = 32
"""Lower control bytes start a run of literal bytes."""
_LONG_REFERENCE = 7


def unpack(packed: bytes, size: int) -> bytes:
    """The result grows with the data, so a false `size` allocates nothing."""
    output = bytearray()
    position = 0
    while position < len(packed) - 1 and len(output) <= size:
        control = packed[position]
        position += 1
        if control < _FIRST_REFERENCE:
            output += packed[position : position + control + 1]
            position += control + 1
            continue
        length = (control >> 5) + 2
        if control >> 5 == _LONG_REFERENCE and position < len(packed) - 1:
            length += packed[position]
            position += 1
        distance = ((control % _FIRST_REFERENCE) << 8) + packed[position] + 1
        position += 1
        if distance > len(output):
            raise ValueError("its compressed data is damaged")
        start = len(output) - distance
        # A reference that is longer than its distance repeats itself.
        pattern = output[start : start + length]
        output += pattern if length <= distance else (pattern * (length // distance + 1))[:length]
    if len(output) != size or position != len(packed):
        raise ValueError(f"its compressed data does not hold the {size} bytes that it promises")
    return bytes(output)
