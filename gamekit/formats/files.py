"""What all formats share: decoding, strict JSON, safe writing, and errors that name the file."""

import codecs
import errno
import json
import os
import re
import secrets
import shutil
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import numpy as np

from gamekit.core import inputs
from gamekit.core.errors import GameError

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8": (codecs.BOM_UTF8,),
}
# Western text has neither a long run of accented letters nor a pair of bytes that is valid UTF-8.
NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")
LARGEST_FILE = 1_000_000_000

_cautions: ContextVar[list[str]] = ContextVar("cautions")


@contextmanager
def blamed(path: Any) -> Iterator[Path]:
    """Put the file's name before any complaint about it."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise GameError(f"path is {inputs.show(path)}; expected the name of a file")
    try:
        yield Path(os.path.expanduser(path))
    except GameError as error:
        raise GameError(f"{path}: {error}") from None
    except OSError as error:
        raise GameError(f"{path}: {error.strerror or error}") from error


@contextmanager
def heeding(path: Any) -> Iterator[None]:
    """For `load`. If the file is read, the first `caution` about it becomes a warning."""
    found: list[str] = []
    token = _cautions.set(found)
    try:
        yield
    finally:
        _cautions.reset(token)
    for message in found[:1]:
        warnings.warn(f"{path}: {message}", RuntimeWarning, stacklevel=4)


def caution(message: str) -> None:
    """Note something that is read in one way, and may have been meant in another."""
    _cautions.get([]).append(message)


def is_cautioned() -> bool:
    """Then there is no need to look for another reason."""
    return bool(_cautions.get([]))


def family(name: Any, known: Collection[str]) -> str:
    """The name of a kind of game, in whatever case it was typed."""
    folded = name.strip().casefold() if isinstance(name, str) else None
    return inputs.choice("game", folded if folded in known else name, known)


def read_text(path: Path) -> str:
    """The text with ``\\n`` line ends. What is not marked, UTF-16 or UTF-8 is Windows-1252."""
    inputs.limit_size("the file's size in bytes", path.stat().st_size, LARGEST_FILE)
    data = path.read_bytes()
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise GameError("this is a workbook or an archive; save the sheet as CSV")
    encodings = [name for name, marks in MARKS.items() if data.startswith(marks)][:1]
    if not encodings and b"\0" in data[:4]:
        encodings = ["utf-16-le" if data.index(0) % 2 else "utf-16-be"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if encoding == "cp1252" and (odd := NOT_WESTERN.search(data)):
            line = len(data[: odd.end()].splitlines())
            raise GameError(
                f"line {line}: the encoding is unknown or mixed; save the file as UTF-8"
            )
        text = text.lstrip("\ufeff").rstrip("\x1a")  # ^Z ends DOS files
        text = re.sub("(?<!\r)\r+\n", "\n", text).replace("\r", "\n")
        if not text.strip():
            raise GameError("the file is empty")
        if "\0" not in text:
            return text
    raise GameError("this is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8")


def require_writable(path: Path) -> None:
    """Replacing a file asks only for its folder's permission, and an administrator for none."""
    if path.exists() and not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222):
        raise PermissionError(errno.EACCES, "Permission denied; the file is read-only")


def replace(path: Path, data: bytes) -> None:
    """Write all of the data or none of it."""
    path = Path(os.path.realpath(path))
    require_writable(path)
    partial = path.with_name(f".{secrets.token_hex(8)}.partial")
    try:
        with partial.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, partial)
        os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def parse_json(text: str) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                raise GameError(f"the key {key!r} appears twice")
            found[key] = value
        return found

    def refuse(word: str) -> None:
        raise GameError(f"{word} is not JSON; expected a finite number")

    try:
        return json.loads(text, object_pairs_hook=unique, parse_constant=refuse)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise GameError(f"{where}: not valid JSON: {error.msg}") from None
    except (ValueError, RecursionError) as error:
        raise GameError(str(error)) from None


def to_json(value: Any) -> str:
    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        raise TypeError(f"{inputs.show(value)} is not a number, a string or a list")

    try:
        return json.dumps(value, default=plain, allow_nan=False)
    except (TypeError, ValueError) as error:
        raise GameError(f"cannot be written as JSON: {error}") from None


def keys(name: str, data: Any, required: Collection[str], optional: Collection[str] = ()) -> Any:
    """A JSON object that has these keys and no others."""
    if not isinstance(data, dict):
        raise GameError(f"{name} is {inputs.show(data)}; expected a JSON object")
    for key in data:
        inputs.choice(f"key in {name}:", key, [*required, *optional])
    for key in required:
        if key not in data:
            raise GameError(f"{name} has no key {key!r}")
    return data
