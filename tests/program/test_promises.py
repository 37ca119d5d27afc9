"""What programs may rely on is listed in tests/promised. Lines are added there, never changed or removed."""

import json
import re
from pathlib import Path

from google.protobuf import descriptor_pb2
from harness import EXAMPLE, ROOT, output, plan, properties, table, write
from resite.v1 import resite_pb2


def check(name, found):
    promised = set((ROOT / "tests/promised" / name).read_text().splitlines())
    assert promised - found == set(), "this breaks programs written against an earlier release"
    assert found - promised == set(), f"add these lines to tests/promised/{name}"


def test_the_proto_only_grows():
    file = descriptor_pb2.FileDescriptorProto.FromString(resite_pb2.DESCRIPTOR.serialized_pb)
    found = {f"enum {enum.name}.{value.name} = {value.number}" for enum in file.enum_type for value in enum.value}
    for message in file.message_type:
        for field in message.field:
            kind = field.type_name or field.Type.Name(field.type)
            oneof = f" in {message.oneof_decl[field.oneof_index].name}" if field.HasField("oneof_index") else ""
            found.add(
                f"field {message.name}.{field.name} = {field.number}: {field.Label.Name(field.label)} {kind}{oneof}"
            )
    for service in file.service:
        for call in service.method:
            request, reply = (
                "stream " * call.client_streaming + call.input_type,
                "stream " * call.server_streaming + call.output_type,
            )
            found.add(f"call {file.package}.{service.name}/{call.name}({request}) returns ({reply})")
    check("proto.txt", found)


def test_the_flags_only_grow():
    commands = re.findall(r"(?m)^  (?!help|resite)([a-z]+)  ", output("--help"))
    flags = {
        command: re.findall(r"(?m)^ {2,6}(-[\w-]+)(?:, (--[\w-]+))?", output(command, "-h")) for command in commands
    }
    check(
        "flags.txt",
        {f"{command} {flag}" for command, pairs in flags.items() for pair in pairs for flag in pair if flag},
    )


def field_names(value, prefix):
    if isinstance(value, list):
        return {name for item in value for name in field_names(item, prefix)}
    items = value.items() if isinstance(value, dict) else []
    return {name for key, item in items for name in {prefix + key} | field_names(item, f"{prefix}{key}.")}


def test_the_output_fields_only_grow():
    output("points", "--roads", EXAMPLE[1], "--tag", "amenity=pharmacy", "-o", "f.geojson")
    positions = [
        feature["geometry"]["coordinates"] for feature in json.loads(Path("f.geojson").read_text())["features"]
    ]
    output("places", "--traces", table("t.csv", "user,lon,lat", [("ann", 24.95, 60.175)]), "-o", "out/places.geojson")
    facilities = table("f.csv", "lon,lat", positions)
    plan(
        "--roads",
        EXAMPLE[1],
        "--facilities",
        facilities,
        "--demand",
        "out/places.geojson",
        "-k",
        1,
        "--out",
        "out",
        command="curve",
    )
    output(
        "matrix", "--roads", EXAMPLE[1], "--origins", facilities, "--destinations", facilities, "-o", "out/matrix.csv"
    )
    wards = write("wards.csv", 'name,WKT\nAll,"POLYGON((24 60,26 60,26 61,24 61,24 60))"')
    [group] = plan(*EXAMPLE, "-k", 0, "--districts", wards, "--out", "by")["groups"]
    for name in ("groups.csv", "districts.geojson"):
        Path("by", name).rename(Path("out", name))
    found = field_names(json.loads(Path("out/summary.json").read_text()), "summary.json ")
    found |= field_names(group, "summary.json groups.")
    for path in Path("out").iterdir():
        found.add(path.name)
        if path.suffix == ".geojson":
            found |= field_names(properties(path), f"{path.name} ")
        elif path.suffix == ".csv":
            found |= {
                f"{path.name} {at} {name}" for at, name in enumerate(path.read_text().splitlines()[0].split(","), 1)
            }
    check(
        "outputs.txt", {name for name in found if not name.endswith((" lon", " lat", "_input", "demand.geojson user"))}
    )


def test_the_plugin_has_the_programs_version():
    version = output("--version").split()[1]
    assert f"\nversion={version}\n" in (ROOT / "qgis-plugin/resite/metadata.txt").read_text()
