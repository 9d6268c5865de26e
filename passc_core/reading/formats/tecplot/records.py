"""Splitting Tecplot text into its records: the variables, and each zone's header and numbers."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from passc_core.reading.formats.fortran import parse_numbers

_QUOTED = r'"(?:[^"\\\n]|\\.)*"' + r"|'[^'\n]*'"
_KEYWORDS = "title|variables|filetype|zone|text|geometry|customlabels|datasetauxdata|varauxdata"
_RECORD = re.compile(rf"\n[ \t]*({_KEYWORDS})\b", re.IGNORECASE)
_COMMENT = re.compile(r"\n[ \t]*[#!][^\n]*")
_FIRST_NUMBER = re.compile(r"\n[ \t]*(?:[-+.\d]|nan\b|inf(?:inity)?\b)", re.IGNORECASE)
_ZONE_AFTER_NAMES = re.compile(r"(?<=[\s,\"'])zone[\s,]+(?=\w+\s*=)", re.IGNORECASE)
_SETTING = re.compile(
    rf"(auxdata\s+)?\b([\w.]+)\s*=\s*({_QUOTED}|\([^()]*\)|[^\s,]+)", re.IGNORECASE
)
_NAME = re.compile(rf"{_QUOTED}|[^\s,]+(?: ?(?:\[[^\]\n]*\]|\([^)\n]*\)))?")
_OPENING = 4096
"""Characters that hold a few lines of numbers."""


class Malformed(ValueError):
    """What is wrong with the text, as a clause that can follow the file's name."""


@dataclass(frozen=True, eq=False)
class ZoneRecord:
    """``settings`` has its keys in capitals. ``opening`` is the first lines of the numbers."""

    variables: list[str]
    settings: dict[str, str]
    numbers: np.ndarray
    opening: str


def looks_like_tecplot(head: bytes) -> bool:
    """Whether a line at the start of a file, in any of Unicode's encodings, opens a record."""
    text = head.translate(None, b"\0\xef\xbb\xbf\xfe\xff").decode("latin-1").replace("\r", "\n")
    found = {keyword.lower() for keyword in _RECORD.findall("\n" + text)}
    return bool(found & {"variables", "zone"}) and "=" in text


def zone_records(text: str) -> Iterator[ZoneRecord]:
    """The zones in order. Titles, text and geometry records are passed over."""
    text = _COMMENT.sub("", "\n" + text)
    records = list(_RECORD.finditer(text))
    variables: list[str] = []
    for record, end in zip(records, [*(after.start() for after in records[1:]), len(text)]):
        keyword, body = record[1].lower(), text[record.end() : end]
        first_number = _FIRST_NUMBER.search(body)
        split = first_number.start() if first_number else len(body)
        header = body[:split]
        if keyword == "variables":
            names, *zone = _ZONE_AFTER_NAMES.split(header, maxsplit=1)
            variables = [_unquoted(name) for name in _NAME.findall(names.lstrip(" \t\n="))]
            if zone:
                keyword, header = "zone", zone[0]
        if keyword == "zone":
            if not variables:
                raise Malformed("no VARIABLES line comes before its first ZONE")
            yield _zone_record(variables, header, body[split:])


def _zone_record(variables: list[str], header: str, numbers: str) -> ZoneRecord:
    found = list(_SETTING.finditer(header))
    settings = {match[2].upper(): _unquoted(match[3]) for match in found if not match[1]}
    rest = "\n" + header[found[-1].end() :] if found else ""
    if _FIRST_NUMBER.match(rest):  # the numbers start on the header's last line
        numbers = rest + numbers
    return ZoneRecord(variables, settings, _numbers(numbers), numbers[:_OPENING])


def _unquoted(word: str) -> str:
    if len(word) > 1 and word[0] == word[-1] and word[0] in "\"'":
        word = word[1:-1].replace('\\"', '"')
    return word.strip()


def _numbers(text: str) -> np.ndarray:
    try:
        return parse_numbers(text)
    except ValueError as error:
        raise Malformed(f"{str(error)[:30]!r} stands where a number should") from None
