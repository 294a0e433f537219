"""Reads a TOML file into a validated model, with errors that name the file, the place and the cause."""

import codecs
import tomllib
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

MAX_FILE_BYTES = 16 * 2**20


class InputError(Exception):
    """A file or option that cannot be used. `place` names it and where in it."""

    def __init__(self, place: str, cause: str) -> None:
        super().__init__(f"{place}: {cause}")
        self.place = place
        self.cause = cause

    def __reduce__(self) -> tuple[Any, ...]:
        """So that it can come back from a worker process."""
        return type(self), (self.place, self.cause)


class Table(BaseModel):
    """A TOML table. A misspelt key is an error, never a silent default."""

    model_config = ConfigDict(
        frozen=True, defer_build=True, coerce_numbers_to_str=True, allow_inf_nan=False, str_strip_whitespace=True
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, data: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in data if isinstance(data, dict) else ():
            if key not in known:
                raise ValueError(f"unknown key {key!r}{hint(key, known)}")
        return data


T = TypeVar("T", bound=Table)


def hint(word: str, known: Iterable[str]) -> str:
    """A clause to end an error with: the nearest known word, or else all of them."""
    choices = list(known)
    close = get_close_matches(word, choices, n=1) if len(word) > 2 else []
    if close:
        return f"; did you mean {close[0]!r}?"
    return f"; known: {', '.join(choices)}" if choices else ""


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(str(path), f"cannot be read: {error.strerror or error}") from None
    if len(raw) > MAX_FILE_BYTES:
        raise InputError(str(path), f"larger than {MAX_FILE_BYTES >> 20} MB")
    try:
        text = raw.decode("utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}", "not UTF-8 text; save the file as UTF-8") from None
    return unicodedata.normalize("NFC", text).replace("\r\n", "\n").replace("\r", "\n")


def write_text(path: Path, text: str) -> Path | None:
    """Other text that was there may be somebody's work, so it is kept under a new name, which is returned."""
    raw, kept = text.encode(), None
    try:
        if path.is_file() and path.stat().st_size and path.read_bytes() != raw:
            names = (path.with_name(f"{path.name}.{number}.bak") for number in count(1))
            kept = next(name for name in names if not name.exists())
            kept.write_bytes(path.read_bytes())
        path.write_bytes(raw)
    except OSError as error:
        raise InputError(str(path), f"cannot be written: {error.strerror or error}") from None
    return kept


def parse_toml(text: str, source: str, model: type[T], version: int) -> T:
    try:
        data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(source, f"not valid TOML: {error}") from None
    if (found := str(data.pop("format", 1))) != str(version):
        raise InputError(f"{source}, format", f"format {found} is not known; this ASVC reads {version}")
    return validated(data, source, model)


def validated(data: dict[str, Any], source: str, model: type[T]) -> T:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ")
        if first["type"] == "missing":
            cause = "this key is required"
        elif not isinstance(first["input"], dict | list) and first["type"] != "value_error":
            cause += f", not {first['input']!r}"
        raise InputError(", ".join([source, *_place(data, first["loc"])]), cause[0].lower() + cause[1:]) from None


def _place(data: Any, location: tuple[int | str, ...]) -> list[str]:
    """('station', 1, 'km') becomes ['station 2 (Vesec)', 'km']."""
    steps: list[str] = []
    for step in location:
        if isinstance(step, str):
            steps.append("[[line]]" if step == "line" else step)  # not to be taken for a line of the file
            data = data.get(step) if isinstance(data, dict) else None
        else:
            data = data[step] if isinstance(data, list) else None
            name = data.get("name") if isinstance(data, dict) else None
            steps[-1] += f" {step + 1}" + (f" ({name})" if name else "")
    return steps or ["top level"]
