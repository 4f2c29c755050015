"""Times, frequencies and ranges as people type them."""

import re
from argparse import ArgumentTypeError
from collections.abc import Callable

from maskaudio.errors import InputError
from maskaudio.utils.pitch import parse_pitch

_DECIMAL = r"(?:\d+[.,]?\d*|[.,]\d+)"
Range = tuple[float | None, float | None]


def number(text: str) -> float:
    if not re.fullmatch(_DECIMAL, text.strip()):
        raise ArgumentTypeError(f"{text!r} is not a number of 0 or more")
    return float(text.replace(",", "."))


def whole_number(text: str) -> int:
    if not text.strip().isdecimal() or len(text) > 18:
        raise ArgumentTypeError(f"{text!r} is not a whole number of 0 or more, with at most 18 digits")
    return int(text)


def count(text: str) -> int:
    if not 1 <= whole_number(text) <= 10_000:
        raise ArgumentTypeError(f"{text!r} is not a count from 1 to 10,000")
    return int(text)


def seconds(text: str) -> float:
    """`1.5`, `1,5`, `1.5s`, `0:01.5` or `1:02:03`."""
    clock = r"\d+(?::[0-5]\d){1,2}(?:[.,]\d+)?"
    match = re.fullmatch(rf"({clock}|{_DECIMAL}) ?s?", text.strip())
    if not match:
        raise ArgumentTypeError(f"{text!r} is not a time such as 1.5, 1,5 or 0:01.5")
    return sum(number(part) * 60**place for place, part in enumerate(reversed(match[1].split(":"))))


def hertz(text: str) -> float:
    """`3400`, `3.4k` or `3,4 kHz`."""
    match = re.fullmatch(rf"({_DECIMAL}) ?(k?)(?:hz)?", text.strip().lower())
    if not match:
        raise ArgumentTypeError(f"{text!r} is not a frequency such as 3400 or 3.4k")
    if not match[2] and re.fullmatch(r"\d{1,3}[.,]\d{3}", match[1]):
        raise ArgumentTypeError(f"{text!r} is ambiguous; write it with no thousands separator")
    return number(match[1]) * (1000 if match[2] else 1)


def pitches(text: str) -> list[int]:
    """`C4`, `60`, or a range such as `C3:C5`."""
    try:
        ends = [parse_pitch(part) for part in re.split(r":|(?<=\d)-", text, maxsplit=1)]
    except InputError as error:
        raise ArgumentTypeError(str(error)) from error
    if ends[0] > ends[-1]:
        raise ArgumentTypeError(f"{text!r} runs downwards; give the lower pitch first")
    return list(range(ends[0], ends[-1] + 1))


def _range(text: str, parse: Callable[[str], float], forms: str) -> Range:
    """Either side may be left open, except before a dash, which would read as a minus sign."""
    text = text.strip().replace("\N{EN DASH}", "-")
    parts = [part.strip() for part in text.split("-" if "-" in text else ":")]
    if len(parts) != 2 or not any(parts) or text.startswith("-"):
        raise ArgumentTypeError(f"{text!r} is not {forms}")
    low, high = (parse(part) if part else None for part in parts)
    return low, high


def span(text: str) -> Range:
    forms = "a span such as 1.5:2.5 or, with minutes, 0:01.5-0:02.5"
    if re.fullmatch(r"\d+:0\d([.,]\d+)?", text.strip()):  # one clock time, not two numbers
        raise ArgumentTypeError(f"{text!r} is not {forms}")
    return _range(text, seconds, forms)


def band(text: str) -> Range:
    return _range(text, hertz, "a band such as 2000:4000")
