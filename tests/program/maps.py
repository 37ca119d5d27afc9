"""Small OpenStreetMap extracts, drawn in metres east and north of an origin."""

from pathlib import Path

import osmium
import pyproj
from harness import features, matrix, plan, properties, table
from osmium.osm.mutable import Node, Relation, Way


def tags_of(text):
    """A ~ stands for a space."""
    return dict(tag.replace("~", " ").split("=") for tag in text.split())


class Map:
    def __init__(self, lon=14.5, lat=35.9):
        self.projection = pyproj.Proj(proj="aeqd", lon_0=lon, lat_0=lat, ellps="WGS84")
        self.nodes, self.node_tags, self.ways, self.relations, self.absent = {}, {}, [], [], set()

    def degrees(self, xy):
        return self.projection(*xy, inverse=True)

    def node(self, xy, tags=""):
        self.node_tags.setdefault(xy, {}).update(tags_of(tags))
        return self.nodes.setdefault(xy, len(self.nodes) + 1)

    def way(self, *points, tags="highway=residential"):
        self.ways.append(([self.node(xy) for xy in points], tags_of(tags)))
        return len(self.ways)

    def road(self, *points, tags=""):
        return self.way(*points, tags=f"highway=residential {tags}")

    def grid(self, west, south, blocks=4, block_m=200):
        steps = [block_m * step for step in range(blocks + 1)]
        for fixed in steps:
            self.road(*((west + step, south + fixed) for step in steps))
            self.road(*((west + fixed, south + step) for step in steps))
        return self

    def outline(self, west, south, side_m, tags):
        corners = [(west, south), (west + side_m, south), (west + side_m, south + side_m), (west, south + side_m)]
        return self.way(*corners, corners[0], tags=tags)

    def polygon(self, name, *rings):
        text = ", ".join(
            "({})".format(", ".join("{} {}".format(*self.degrees(xy)) for xy in [*ring, ring[0]])) for ring in rings
        )
        return table(name, "wkt", [[f"POLYGON ({text})"]])

    def lines(self, heading, *rows, name="roads.csv"):
        """Each row is a line's points, and then its fields."""
        texts = (
            "LINESTRING ({})".format(", ".join("{} {}".format(*self.degrees(xy)) for xy in row[0])) for row in rows
        )
        return table(name, f"wkt,{heading}".rstrip(","), ([text, *row[1:]] for text, row in zip(texts, rows)))

    def relation(self, tags, *members):
        self.relations.append((list(members), tags_of(tags)))

    def save(self, name="map.osm.pbf"):
        Path(name).unlink(missing_ok=True)
        with osmium.SimpleWriter(name) as writer:
            for xy, number in self.nodes.items():
                if xy not in self.absent:
                    writer.add_node(Node(id=number, location=self.degrees(xy), tags=self.node_tags[xy]))
            for number, (nodes, tags) in enumerate(self.ways, 1):
                writer.add_way(Way(id=number, nodes=nodes, tags=tags))
            for number, (members, tags) in enumerate(self.relations, 1):
                writer.add_relation(Relation(id=number, members=members, tags=tags))
        return name

    def points(self, name, positions):
        return table(name, "id,lon,lat", ((number, *self.degrees(xy)) for number, xy in enumerate(positions)))

    def position(self, feature):
        return self.projection(*feature["geometry"]["coordinates"])

    def sites(self, role):
        """Those of the last plan that was written to `out`."""
        return [site for site in features("out/sites.geojson") if site["properties"]["role"] == role]

    def trip(self, start, end, *arguments, cost="distance"):
        """None if there is no route."""
        ends = self.points("start.csv", [start]), self.points("end.csv", [end])
        return matrix(self.save(), *ends, "--cost", cost, *arguments)["0", "0"]

    def served(self, facility, demand, *arguments):
        """The demand's output properties, and the summary, with one facility."""
        inputs = ["--facilities", self.points("f.csv", [facility]), "--demand", self.points("d.csv", demand)]
        summary = plan("--roads", self.save(), *inputs, "--cost", "distance", "-k", 0, "--out", "out", *arguments)
        return properties("out/demand.geojson"), summary
