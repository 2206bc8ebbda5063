"""Make a source package for R that carries this release's wheel."""

import base64
import hashlib
import io
import tarfile
import tempfile
import zipfile
from collections.abc import Iterator
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path

from overlap_core import InputError, __version__
from overlap_core.front_ends import replacing

from ._setup import PACKAGE, RECORD, built_by_r, stage

_FOLDERS = ("overlap_core", "r_bridge", "excel_addin", "templates")
_NAME = f"sample_overlap-{__version__}"
_TAGS = b"Wheel-Version: 1.0\nGenerator: overlap-r\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def build(folder: Path) -> str:
    """Write the package, and say how to install it."""
    if not folder.is_dir():
        raise InputError(f"There is no folder {folder}. Name one for the package to go in.")
    target, wheel = folder / f"{PACKAGE.name}_{__version__}.tar.gz", _wheel()
    with tempfile.TemporaryDirectory() as scratch:
        built = built_by_r(stage(Path(scratch)))
        with (
            tarfile.open(built) as source,
            replacing(target) as file,
            tarfile.open(target.name, "w:gz", file) as package,
        ):
            for member in source:  # but for the record of this Python, which the vignette needed
                if not member.name.endswith(RECORD):
                    package.addfile(member, source.extractfile(member))
            entry = tarfile.TarInfo(f"{PACKAGE.name}/inst/engine/{_NAME}-py3-none-any.whl")
            entry.size, entry.mtime = len(wheel), member.mtime
            package.addfile(entry, io.BytesIO(wheel))
    return (
        f"Wrote {target}. In R, with the packages jsonlite and reticulate:\n"
        f'  install.packages("{target.name}", repos = NULL)\n  sampleoverlap::install_engine()'
    )


def _wheel() -> bytes:
    """A wheel made of the installed files. A user of a wheel has no source to build one from."""
    record, data = [], io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as wheel:
        for name, content in _files():
            digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=")
            record.append(f"{name},sha256={digest.decode()},{len(content)}\n")
            wheel.writestr(name, content)
        name = f"{_NAME}.dist-info/RECORD"
        wheel.writestr(name, "".join([*record, f"{name},,\n"]))
    return data.getvalue()


def _files() -> Iterator[tuple[str, bytes]]:
    """The name and the content of each file of the wheel."""
    try:
        installed = distribution("sample-overlap")
    except PackageNotFoundError:
        installed = None
    if not installed or installed.version != __version__:
        raise InputError(f"Release {__version__} is not installed. In its folder: pip install .")
    root = PACKAGE.parents[1]
    for path in sorted(path for folder in _FOLDERS for path in (root / folder).rglob("*")):
        if path.is_file() and "__pycache__" not in path.parts:
            yield path.relative_to(root).as_posix(), path.read_bytes()
    for name in ("METADATA", "entry_points.txt", "licenses/LICENSE"):
        yield f"{_NAME}.dist-info/{name}", (installed.read_text(name) or "").encode()
    yield f"{_NAME}.dist-info/WHEEL", _TAGS
