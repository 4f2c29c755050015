"""Broadcast Wave: the `bext` chunk (EBU Tech 3285), iXML and ADM."""

import re
import struct

from maskaudio.audio.metadata.fields import CUT_MARKERS, Change, Fields, decode_text, encode_text, outdated

_TEXT_FIELDS = {
    "DESCRIPTION": (0, 256),
    "ORIGINATOR": (256, 288),
    "ORIGINATOR_REFERENCE": (288, 320),
    "ORIGINATION_DATE": (320, 330),
    "ORIGINATION_TIME": (330, 338),
}
_TIME_REFERENCE = 338
_VERSION = 346
_UMID = slice(348, 412)
_LOUDNESS = slice(412, 422)
_UNMEASURED = struct.pack("<5h", *[0x7FFF] * 5)
_HISTORY = 602
_IXML_TIMECODES = (
    (b"TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_HI", b"TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO"),
    (b"BWF_TIME_REFERENCE_HIGH", b"BWF_TIME_REFERENCE_LOW"),
)
_IXML_LOUDNESS = rb"(?s)<(LOUDNESS|BWF_LOUDNESS_\w+|BWF_MAX_\w+)>.*?</\1>"


def _has_loudness(bext: bytes) -> bool:
    return bext[_VERSION] >= 2 and bext[_LOUDNESS] not in (_UNMEASURED, bytes(10))


def decode_bext(bext: bytes, fields: Fields, lost: list[str]) -> None:
    (fields.time_reference,) = struct.unpack_from("<Q", bext, _TIME_REFERENCE)
    for name, (start, stop) in (_TEXT_FIELDS | {"CODING_HISTORY": (_HISTORY, len(bext))}).items():
        if text := decode_text(bext[start:stop]).strip():
            fields.tags.append((name, text))
    if any(bext[_UMID]):
        fields.tags.append(("UMID", f"0x{bext[_UMID].hex().upper()}"))
    if _has_loudness(bext):
        lost.append("bext's loudness")


def encode_bext(time_reference: int, tags: list[tuple[str, str]]) -> tuple[bytes, list[tuple[str, str]]]:
    """A `bext` chunk, and the tags that have no room in it."""
    bext = bytearray(_HISTORY)
    struct.pack_into("<QH", bext, _TIME_REFERENCE, time_reference, 1)
    others = []
    for name, value in tags:
        text = encode_text(value)
        start, stop = _TEXT_FIELDS.get(name, (0, -1))
        if len(text) <= stop - start and not bext[start]:
            bext[start : start + len(text)] = text
        elif name == "UMID" and re.fullmatch(r"0x([0-9A-Fa-f]{64}){1,2}", value):
            bext[_UMID] = bytes.fromhex(value[2:]).ljust(64, b"\0")
        elif name == "CODING_HISTORY":
            bext += text + b"\r\n"
        else:
            others.append((name, value))
    return bytes(bext), others


def update_bext(data: bytes, change: Change, lost: list[str]) -> bytes:
    bext = bytearray(data)
    (time_reference,) = struct.unpack_from("<Q", bext, _TIME_REFERENCE)
    struct.pack_into("<Q", bext, _TIME_REFERENCE, change.timecode(time_reference) % 2**64)
    if change.changes_loudness and _has_loudness(data):
        bext[_LOUDNESS] = _UNMEASURED
        lost.append(outdated("bext's loudness"))
    return bytes(bext)


# XML is edited as bytes, so that all but the numbers stays as the recorder wrote it.
def _element(name: bytes) -> re.Pattern[bytes]:
    return re.compile(rb"(<%b>\s*)(\d{1,20})(?=\s*</)" % name)


def _get(xml: bytes, name: bytes) -> int | None:
    match = _element(name).search(xml)
    return int(match[2]) if match else None


def _set(xml: bytes, name: bytes, value: int) -> bytes:
    if _get(xml, name) == value:
        return xml
    return _element(name).sub(lambda match: match[1] + b"%d" % value, xml)


def _get_64(xml: bytes, high: bytes, low: bytes) -> int:
    return ((_get(xml, high) or 0) << 32) + (_get(xml, low) or 0)


def _set_64(xml: bytes, high: bytes, low: bytes, value: int) -> bytes:
    return _set(_set(xml, high, value >> 32), low, value % 2**32)


def _moved_sync_point(xml: bytes, change: Change, lost: list[str]) -> bytes:
    """A sync point counts samples from midnight if it is absolute, and otherwise from the file's start."""
    names = (b"SYNC_POINT_HIGH", b"SYNC_POINT_LOW")
    old = _get_64(xml, *names)
    new = change.scale(old) if re.search(rb"TYPE>\s*ABSOLUTE", xml) else change.position(old)
    if new is None:
        lost.append(CUT_MARKERS)
        return b""
    duration = _get(xml, b"SYNC_POINT_EVENT_DURATION") or 0
    return _set(_set_64(xml, *names, new), b"SYNC_POINT_EVENT_DURATION", change.scale(duration))


def update_ixml(xml: bytes, change: Change, lost: list[str]) -> bytes:
    if change.bits is not None:
        xml = _set(xml, b"AUDIO_BIT_DEPTH", change.bits)
    if change.changes_loudness and re.search(_IXML_LOUDNESS, xml):
        xml = re.sub(_IXML_LOUDNESS, b"", xml)
        lost.append(outdated("iXML's loudness"))
    if not change.moves_positions:
        return xml
    for name in (b"FILE_SAMPLE_RATE", b"TIMESTAMP_SAMPLE_RATE"):
        xml = _set(xml, name, change.scale(_get(xml, name) or 0))
    for names in _IXML_TIMECODES:
        xml = _set_64(xml, *names, change.timecode(_get_64(xml, *names)))
    sync_point = rb"(?s)<SYNC_POINT>.*?</SYNC_POINT>"
    xml = re.sub(sync_point, lambda match: _moved_sync_point(match[0], change, lost), xml)
    return _set(xml, b"SYNC_POINT_COUNT", xml.count(b"<SYNC_POINT>"))


def update_adm(xml: bytes, change: Change) -> bytes:
    """ADM states times in seconds, so only the tracks' format follows a change of rate or depth."""
    if change.rate != change.old_rate:
        xml = re.sub(rb'\bsampleRate="%d"' % change.old_rate, b'sampleRate="%d"' % change.rate, xml)
    if change.bits is not None:
        xml = re.sub(rb'\bbitDepth="\d+"', b'bitDepth="%d"' % change.bits, xml)
    return xml
