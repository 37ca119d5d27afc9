"""The source's layout: a folder imports only those below it, and no two files import each other."""

import ast
import re

from harness import ROOT

LAYERS = "cli server jobs output answer study question input osm places network solve support".split()  # noqa: SIM905


def expanded(tree):
    """`a::{b, c::{d, e as f}}` as the paths a::b, a::c::d and a::c::e."""
    paths, prefixes, current = [], [[]], []
    for token in re.findall(r"\w+|[{},]", re.sub(r"\bas \w+", "", tree)) + [","]:
        if token == "{":
            prefixes.append(prefixes[-1] + current)
        elif token not in ",}":
            current = [*current, token] if token != "self" or not current else current
            continue
        elif current:
            paths.append(prefixes[-1] + [part for part in current if part != "self"])
        if token == "}":
            prefixes.pop()
        current = []
    return paths


def rust_imports(sources):
    """For each module, those whose items it uses. A re-export leads on to where the item is defined."""

    def absolute(module, path):
        if path[0] == "crate":
            return tuple(path[1:])
        while path and path[0] == "super":
            module, path = module[:-1], path[1:]
        return (*module, *path)

    exported = {
        (*module, path[-1]): absolute(module, path)
        for module, code in sources.items()
        for tree in re.findall(r"pub use ([^;]*);", code)
        for path in expanded(tree)
    }

    def owner(path):
        module = next(path[:end] for end in range(len(path), -1, -1) if path[:end] in sources)
        item = path[: len(module) + 1]
        return owner(exported[item]) if item in exported and item not in sources else module

    imports = {}
    for module, code in sources.items():
        code = re.sub(r'//.*|"(?:[^"\\]|\\.)*"|pub use [^;]*;|pub\((in [^)]*|super|crate)\)', "", code)
        paths = [path for tree in re.findall(r"(?m)^ *use ([^;]*);", code) for path in expanded(tree)]
        paths += [found.split("::") for found in re.findall(r"\w+(?:::\w+)+", re.sub(r"(?m)^ *use [^;]*;", "", code))]
        own = (path for path in paths if path[0] in ("crate", "super") or (*module, path[0]) in sources)
        imports[module] = {owner(absolute(module, path)) for path in own} - {module}
    return imports


def rust_sources():
    sources = {}
    for path in (ROOT / "src").rglob("*.rs"):
        module = tuple(part for part in path.relative_to(ROOT / "src").with_suffix("").parts if part != "mod")
        if "tests" not in module and module != ("main",):
            sources[() if module == ("lib",) else module] = path.read_text().partition("#[cfg(test)]\nmod tests {")[0]
    return sources


def upward(imports):
    pairs = ((module, other) for module, others in imports.items() for other in others if module and other)
    return [(module, other) for module, other in pairs if LAYERS.index(other[0]) < LAYERS.index(module[0])]


def mutual(imports):
    pairs = ((module, other) for module, others in imports.items() for other in others)
    return sorted((module, other) for module, other in pairs if module < other and module in imports.get(other, ()))


def test_no_rust_import_goes_up_the_layers_or_both_ways():
    imports = rust_imports(rust_sources())
    assert {module[0] for module in imports if module} == set(LAYERS)
    assert ("study", "world") in imports["jobs", "plan"]
    assert (upward(imports), mutual(imports)) == ([], [])


def test_an_import_that_does_is_found_however_it_is_written():
    for line in (
        "use crate::{support::error, study::Study};",
        "fn f(_: crate::study::Study) {}",
        "use super::super::study::Study as Other;",
    ):
        sources = rust_sources()
        sources["input", "document"] += line
        assert upward(rust_imports(sources)) == [(("input", "document"), ("study", "world"))]
    sources = rust_sources()
    sources["solve", "model", "problem"] += "use crate::solve::Solver;"
    assert mutual(rust_imports(sources)) == [(("solve", "median", "solver"), ("solve", "model", "problem"))]


def test_no_two_files_of_the_plugin_import_each_other():
    imports, folder = {}, ROOT / "qgis-plugin/resite"
    for path in folder.rglob("*.py"):
        module = path.relative_to(folder).with_suffix("").parts
        imports[module] = set()
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = (*module[: -node.level], *(node.module.split(".") if node.module else ()))
                imports[module] |= {base, *((*base, alias.name) for alias in node.names)}
    assert ("algorithms", "request") in imports["algorithms", "base"]
    assert mutual(imports) == []
