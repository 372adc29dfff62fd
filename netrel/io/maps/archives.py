"""The members of zip archives, unpacked in memory and within the size limit."""

import io
import posixpath
import zipfile
import zlib
from pathlib import PurePosixPath

from netrel.errors import InputError, LimitError
from netrel.io.files import check_count, check_size
from netrel.io.maps.kinds import MEMBER_ENDINGS, SIDECAR_ENDINGS, ZIP_STARTS

_MOST_DEPTH, _MOST_MEMBERS = 5, 100_000
# Indexes and metadata of shapefiles, and the icons of a KMZ.
_IDLE = (".sbn", ".sbx", ".qix", ".qpj", ".qmd", ".shp.xml", ".xsl", ".png", ".jpg", ".gif")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError)


class Archive:
    """An archive inside another counts as a folder of it."""

    def __init__(self, data: bytes) -> None:
        self.members: dict[str, bytes] = {}
        self.inner: list[str] = []  # the archives inside
        self.others: list[str] = []  # what is no map
        self._size = self._count = 0
        try:
            self._open(data, "", 1)
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(f"The archive is damaged ({error}). Fetch the file again.") from None
        except NotImplementedError as error:
            raise InputError(f"Cannot unpack the archive: {error}. Unzip it yourself.") from None

    def _open(self, data: bytes, folder: str, depth: int) -> None:
        if depth > _MOST_DEPTH:
            raise LimitError(f"Archives are nested past the limit of {_MOST_DEPTH}. Unzip them.")
        archive = zipfile.ZipFile(io.BytesIO(data))
        self._count += len(archive.infolist())
        check_count(self._count, "files in it", _MOST_MEMBERS)
        for member in archive.infolist():
            name = folder + posixpath.normpath(_name(member).replace("\\", "/")).lstrip("/")
            if member.is_dir() or _is_litter(name) or name.lower().endswith(_IDLE):
                continue
            if not name.lower().endswith((*MEMBER_ENDINGS, *SIDECAR_ENDINGS)):
                self.others.append(name)
            elif (content := self._unpack(archive, member)).startswith(ZIP_STARTS):
                self.inner.append(name)
                self._open(content, f"{name}/", depth + 1)
            elif name.lower().endswith(".json") and b'"Feature' not in content:
                self.others.append(name)
            elif self.members.setdefault(name, content) != content:
                raise InputError(f"The archive has two files called {name!r}. Keep one.")

    def _unpack(self, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
        if member.flag_bits & 1:
            raise InputError("The archive has a password. Unzip it, and give the map inside.")
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            # Python unpacks the other methods without bound, whatever is asked for.
            raise NotImplementedError("it is packed in an unusual way")
        check_size(self._size + member.file_size)
        content = bytearray()
        with archive.open(member) as file:
            while chunk := file.read(1 << 20):
                content += chunk
                self._size += len(chunk)
                check_size(self._size)
        return bytes(content)


def _is_litter(member: str) -> bool:
    """Whether macOS put it in an archive beside the real file."""
    path = PurePosixPath(member)
    return "__MACOSX" in path.parts or path.name.startswith(("._", ".DS_Store"))


def _name(member: zipfile.ZipInfo) -> str:
    """Many programs write names in UTF-8 and do not say so."""
    try:
        marked = member.flag_bits & 0x800
        return member.filename if marked else member.filename.encode("cp437").decode()
    except UnicodeError:
        return member.filename
