"""Loops, timecode and the root note as text tags, for schemes that have no field for them."""

import re

from maskaudio.audio.metadata.fields import Fields, Loop

LOOP_TAG = re.compile(r"LOOP_?(START|LENGTH|END)", re.IGNORECASE)
_NUMBER = re.compile(r"\s*[0-9]{1,18}\s*")


def lift_positions(fields: Fields) -> None:
    """Turn the tags that hold sample positions into the fields that they stand for."""
    numbers: dict[str, int] = {}
    others = []
    for name, value in fields.tags:
        is_position = LOOP_TAG.fullmatch(name) or name in ("TIME_REFERENCE", "ROOT_NOTE")
        if is_position and _NUMBER.fullmatch(value):
            numbers[name.replace("_", "")] = int(value)
        else:
            others.append((name, value))
    fields.tags = others
    if fields.time_reference is None:
        fields.time_reference = numbers.get("TIMEREFERENCE")
    if fields.root_note is None and numbers.get("ROOTNOTE", 128) < 128:
        fields.root_note = numbers["ROOTNOTE"]
    if not fields.loops and any(name.startswith("LOOP") for name in numbers):
        start = numbers.get("LOOPSTART", 0)
        stop = start + numbers["LOOPLENGTH"] if "LOOPLENGTH" in numbers else numbers.get("LOOPEND", 0)
        fields.loops.append(Loop(start, stop))  # a stop of 0 stands for the end of the file


def position_tags(fields: Fields, lost: list[str]) -> list[tuple[str, str]]:
    """The tags that stand for `fields`' first loop, timecode and root note."""
    numbers = {"TIME_REFERENCE": fields.time_reference, "ROOT_NOTE": fields.root_note}
    for loop in fields.loops[:1]:
        numbers |= {"LOOPSTART": loop.start, "LOOPLENGTH": loop.stop - loop.start}
        if loop.mode:
            lost.append("the loop's direction")
    if len(fields.loops) > 1:
        lost.append("loops after the first")
    return [(name, str(number)) for name, number in numbers.items() if number is not None]
