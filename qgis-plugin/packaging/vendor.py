"""Bundles gRPC and protobuf under the plugin's own package, so that they meet no other copy in QGIS."""

import ast
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

PACKAGES = ("google", "grpclib", "h2", "hpack", "hyperframe", "multidict")
_UNUSED = (
    *(f"grpclib/{name}" for name in ("channelz", "health", "plugin", "reflection", "server.py", "testing.py")),
    *(f"google/protobuf/{name}" for name in ("compiler", "pyext", "testdata", "util")),
)
_PATCHES = {
    # It would look for a native runtime, and find some other plugin's.
    "google/protobuf/internal/api_implementation.py": (
        r"(?s)\nimport importlib\n.*?\ndef Type\(\):",
        "\n_implementation_type = 'python'\n_c_module = None\n"
        "_python_deterministic_proto_serialization = False\n\ndef Type():",
    ),
    "grpclib/encoding/proto.py": (
        r"(?s)    try:\n        import google\.rpc\.status_pb2.*?return True\n",
        "    return False\n",
    ),
    "multidict/_multidict_py.py": (r"from typing_extensions import Self", "Self = Any"),
}


def bundle(target: Path, python: Path, work: Path, proto: Path) -> None:
    """`python` has pip and grpcio-tools. Wheels are kept in `work`."""
    requirements = Path(__file__).with_name("bundled.txt")
    pure_python = ["--only-binary=:all:", "--platform", "any", "--python-version", "3.9", "--implementation", "py"]
    download = [str(python), "-m", "pip", "download", "--quiet", "--no-deps", "--require-hashes", *pure_python]
    shutil.rmtree(work, ignore_errors=True)
    subprocess.run([*download, "-r", requirements, "-d", work], check=True)
    for wheel in work.glob("*.whl"):
        zipfile.ZipFile(wheel).extractall(target)
    for notes in target.glob("*.dist-info"):
        licence = next(notes.rglob("LICENSE*"))
        licence.rename(target / f"LICENSE-{notes.name.split('-')[0]}.txt")
        shutil.rmtree(notes)
    for path in filter(Path.exists, (target / name for name in _UNUSED)):
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    for package in (target, target / "google"):
        (package / "__init__.py").touch()
    subprocess.run(
        [python, "-m", "grpc_tools.protoc", f"-I{proto.parent}", f"--python_out={target}", proto.name], check=True
    )

    for name, (pattern, replacement) in _PATCHES.items():
        patched, count = re.subn(pattern, replacement, (target / name).read_text(encoding="utf-8"))
        if count != 1:
            sys.exit(f"The patch for {name} applies {count} times, not once.")
        (target / name).write_text(patched, encoding="utf-8")
    for path in target.rglob("*.py"):
        _make_imports_relative(path, depth=len(path.relative_to(target).parts))


def _make_imports_relative(path: Path, depth: int) -> None:
    absolute = rf"(?m)^(\s*from )(?=(?:{'|'.join(PACKAGES)})\b)"
    source = re.sub(absolute, rf"\1{'.' * depth}", path.read_text(encoding="utf-8"))
    for node in ast.walk(ast.parse(source)):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        names += [node.module or ""] if isinstance(node, ast.ImportFrom) and node.level == 0 else []
        if any(name.split(".")[0] in PACKAGES for name in names):
            sys.exit(f"{path} still imports {names} absolutely.")
    path.write_text(source, encoding="utf-8")
