"""Opens a timetable file, folder or zip archive, and tells its format by its content."""

import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from gtn_adapter.czptt import read_message
from gtn_adapter.model import Timetable, TimetableError, TrainPath
from gtn_adapter.text import decode
from gtn_adapter.typed import read_typed

MAX_FILE_BYTES = 64 * 2**20
_SUFFIXES = (".xml", ".csv", ".zip")


def load_timetable(path: Path) -> Timetable:
    paths: dict[str, TrainPath] = {}
    for source, raw in _documents(path):
        for train_path in _read(raw, source):
            if train_path.id in paths:
                earlier = paths[train_path.id].source
                raise TimetableError(source, f"path {train_path.id} is also in {earlier}; keep one of the two")
            paths[train_path.id] = train_path
    if not paths:
        raise TimetableError(str(path), "holds no CZPTT message (.xml) and no CSV timetable (.csv)")
    return Timetable(tuple(paths.values()))


def _read(raw: bytes, source: str) -> list[TrainPath]:
    if len(raw) > MAX_FILE_BYTES:
        raise TimetableError(source, f"larger than {MAX_FILE_BYTES >> 20} MB")
    if raw.startswith(b"PK\x03\x04"):
        raise TimetableError(source, "a zip archive that is damaged, or inside another; unpack it first")
    if raw.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<"):
        return [read_message(raw, source)]
    return read_typed(decode(raw, source), source)


def _documents(path: Path) -> Iterator[tuple[str, bytes]]:
    try:
        if path.is_dir():
            for child in sorted(path.rglob("*")):
                if child.is_file() and _wanted(child.relative_to(path).as_posix()):
                    yield from _documents(child)
        elif zipfile.is_zipfile(path):
            yield from _members(path)
        else:
            with path.open("rb") as file:
                yield str(path), file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise TimetableError(str(path), f"cannot be read: {error.strerror or error}") from None


def _members(path: Path) -> Iterator[tuple[str, bytes]]:
    source = str(path)
    try:
        with zipfile.ZipFile(path) as archive:
            for name in sorted(filter(_wanted, archive.namelist())):
                source = f"{path}: {name}"
                with archive.open(name) as member:
                    yield source, member.read(MAX_FILE_BYTES + 1)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise TimetableError(source, f"cannot be unpacked: {error}") from None


def _wanted(name: str) -> bool:
    member = PurePosixPath(name)
    return member.suffix.lower() in _SUFFIXES and not any(part.startswith((".", "__MACOSX")) for part in member.parts)
