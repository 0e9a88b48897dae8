"""Make wheels without a package index: cgnet's from the checkout, others from the environment."""

import base64
import hashlib
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from importlib import metadata
from pathlib import Path

from tools import ROOT

#: The files that an installer wrote, or that a browser has no use for.
LEFT_OUT = re.compile(r"^\.\./|/tests/|\.(pyc|so|pyd)$|\.dist-info/(INSTALLER|REQUESTED|RECORD)$")
PURE = "Wheel-Version: 1.0\nGenerator: cgnet\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def cgnet_wheel(folder: Path) -> Path:
    """Build in a copy, because setuptools leaves files behind and packs stale ones."""
    with tempfile.TemporaryDirectory() as copy:
        shutil.copytree(ROOT / "cgnet", Path(copy, "cgnet"))
        for name in "pyproject.toml", "README.md", "LICENSE":
            shutil.copy(ROOT / name, copy)
        build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
        subprocess.run([sys.executable, "-c", build], cwd=copy, check=True, stdout=subprocess.PIPE)
        (wheel,) = Path(copy, "dist").iterdir()
        return Path(shutil.copy(wheel, folder))


def repacked(name: str, folder: Path) -> Path:
    """An installed package as a wheel of pure Python. It must work without its compiled parts."""
    package = metadata.distribution(name)
    files = {
        file.as_posix(): file.read_binary()
        for file in package.files or []
        if not LEFT_OUT.search(file.as_posix())
    }
    (info,) = {path.partition("/")[0] for path in files if ".dist-info/" in path}
    files[f"{info}/WHEEL"] = PURE.encode()
    record = [f"{path},sha256={_digest(content)},{len(content)}" for path, content in files.items()]
    files[f"{info}/RECORD"] = "\n".join([*record, f"{info}/RECORD,,\n"]).encode()

    wheel = folder / f"{info.removesuffix('.dist-info').lower()}-py3-none-any.whl"
    with zipfile.ZipFile(wheel, "w", zipfile.ZIP_DEFLATED) as archive:
        for path, content in files.items():
            archive.writestr(path, content)
    return wheel


def _digest(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
