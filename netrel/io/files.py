"""Bytes and text in and out: compression, encodings, limits and atomic writes."""

import codecs
import errno
import gzip
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from netrel import interrupt
from netrel.errors import InputError, LimitError, NetrelError, warn

FilePath = str | os.PathLike[str]

MAX_BYTES = 100_000_000
MAX_ELEMENTS = 1_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([\w.-]+)["']""")


@contextmanager
def naming(path: FilePath) -> Iterator[None]:
    """Start any error with the name of the file it concerns, unless it names one already."""
    try:
        yield
    except NetrelError as error:
        if error.file is None:
            error.file = os.fspath(path)
            error.args = (f"{error.file}: {error}",)
        raise


@contextmanager
def laid_out() -> Iterator[None]:
    """Formats nest their data deeply, and any level may have something else in its place."""
    try:
        yield
    except NetrelError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError) as error:
        fault = f"something lacks its {error}" if isinstance(error, KeyError) else error
        raise InputError(
            f"The file is not laid out as its format requires ({fault}). "
            "Check it in the program that wrote it, and export it again."
        ) from None


def suffix(path: FilePath) -> str:
    """The ending that tells the format, in lower case and without `.gz`."""
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix


def same_file(first: FilePath, second: FilePath) -> bool:
    try:
        return os.path.samefile(first, second)
    except OSError:  # one is not there
        return os.fspath(first) == os.fspath(second)


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise LimitError(
            f"The file holds more than the limit of {MAX_BYTES // 10**6} MB, unpacked. "
            "Remove embedded pictures and unused data, or split it."
        )


def too_many(count: int) -> bool:
    """Whether so many nodes and links would pass the limit."""
    return count > MAX_ELEMENTS


def check_count(count: int, what: str = "nodes and links", limit: int | None = None) -> None:
    limit = MAX_ELEMENTS if limit is None else limit
    if count > limit:
        raise LimitError(f"The file has more than the limit of {limit:,} {what}. Split it.")


def read_bytes(path: FilePath, *, may_be_empty: bool = False) -> bytes:
    try:
        with open(path, "rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            data = bytearray()
            while chunk := stream.read(1 << 20):
                data += chunk
                check_size(len(data))
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"The gzip data is damaged ({error}). Fetch the file again.") from None
    except OSError as error:
        raise InputError(f"Cannot read the file: {error.strerror}. Check the path.") from None
    if not (may_be_empty or data.strip()):
        raise InputError("The file is empty. Save it again with its content.")
    return bytes(data)


def decode(data: bytes) -> str:
    """The text, with Unix line ends, in the encoding that the bytes mark, declare or fit."""
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding)
    except (UnicodeError, LookupError):
        raise InputError(f"The file is not valid {encoding} text. Save it as UTF-8.") from None
    text = text.strip("\ufeff\x1a\0")
    if "\0" in text:
        raise InputError("The file is not text. Save it as GraphML, GML, JSON, CSV or xlsx.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:2000]
    if start.count(0) > len(start) / 10:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        # Legacy text is all but never valid UTF-8, and editors leave stale declarations behind.
        data.decode("utf-8")
    except UnicodeError:
        if (declared := _DECLARED.match(start)) and not declared[1].lower().startswith(b"utf"):
            return declared[1].decode()
    else:
        return "utf-8"
    # Cyrillic words are all high bytes, while accented letters stand beside plain ones. On a few
    # short names this tells the two apart better than a statistical detector does.
    sample = data[:1_000_000]
    cyrillic = len(re.findall(rb"[\xc0-\xff](?=[\xc0-\xff])", sample))
    western = len(re.findall(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]", sample))
    encoding = "Windows-1251" if cyrillic > western else "Windows-1252"
    if b"\0" not in data:
        warn(
            f"The file is not UTF-8 and was read as {encoding}. "
            "If names look wrong, save it as UTF-8."
        )
    return encoding


def write_bytes(path: FilePath, data: bytes) -> None:
    """Write the whole file or leave what was there. A name that ends in `.gz` is compressed."""
    target = Path(os.path.realpath(path))
    if os.fspath(path).lower().endswith(".gz"):
        data = gzip.compress(data, mtime=0)
    draft = target.parent / f".netrel-{os.urandom(6).hex()}.tmp"
    with naming(path):
        if target.exists() and not target.is_file():
            raise InputError("This is not an ordinary file. Give the name of a file to write.")
        interrupt.drafts.add(draft)
        try:
            with open(draft, "xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                draft.chmod(target.stat().st_mode)
            os.replace(draft, target)
        except OSError as error:
            full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
            cure = "Make room, or choose another" if full else "Choose a writable"
            raise InputError(f"Cannot write the file: {error.strerror}. {cure} folder.") from None
        finally:
            if draft.exists():
                draft.unlink()
            interrupt.drafts.discard(draft)
