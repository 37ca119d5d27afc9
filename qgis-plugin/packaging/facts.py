"""What the server's source states and the plugin also needs. It is copied at build time, so it is stated only once."""

import re
import sys
from pathlib import Path


def collect(root: Path) -> dict[str, object]:
    palette = (root / "src/output/report/palette.rs").read_text(encoding="utf-8")
    traces = (root / "src/input/traces/files.rs").read_text(encoding="utf-8")
    facts = {
        "colours": {name.lower(): _strings(value) for name, value in _constants(palette).items()},
        "trace_suffixes": _strings(_constants(traces).get("SUFFIXES", "")),
        "objectives_of_option": _objectives((root / "src/question/combinations.rs").read_text(encoding="utf-8")),
        "labels": _labels((root / "proto/resite/v1/resite.proto").read_text(encoding="utf-8")),
    }
    for name in (name for name, found in facts.items() if not found):
        sys.exit(f"The {name} were not found in the server's source.")
    return dict(facts)


def _constants(rust: str) -> dict[str, str]:
    return dict(re.findall(r"(?s)const (\w+): [^=]*=(.*?);\n", rust))


def _strings(rust: str) -> list[str]:
    return re.findall(r'"([^"]*)"', rust)


def _objectives(rust: str) -> dict[str, list[str]]:
    """For each option that only some objectives take, those, as the proto names them."""
    rows = re.findall(r'\("--([a-z-]+)", [^&]*, &\[([A-Z][\w, ]*)\]\)', rust)
    return {
        flag.upper().replace("-", "_"): [f"OBJECTIVE_{name.upper()}" for name in names.split(", ")]
        for flag, names in rows
    }


def _labels(proto: str) -> dict[str, str]:
    """For each field of PlanRequest, the first sentence of its comment."""
    body = proto.partition("message PlanRequest {")[2].partition("\n}")[0]
    fields = re.findall(r"((?: *//.*\n)+).* (\w+) = \d+;", body)
    return {name: " ".join(comment.replace("//", "").split()).split(". ")[0].rstrip(".") for comment, name in fields}
