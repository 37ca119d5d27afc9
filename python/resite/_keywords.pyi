# Made by tools/python_keywords.py from the program's options. Do not edit.
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Literal, TypedDict

from numpy.typing import ArrayLike
from pandas import DataFrame
from typing_extensions import TypeAlias

Source: TypeAlias = str | PathLike[str] | DataFrame

class PlanKeywords(TypedDict, total=False):
    roads: Source | None
    r"""An OpenStreetMap extract as PBF or XML, or a layer of lines """
    costs: Source | ArrayLike | None
    r"""In place of roads: a table origin_id,destination_id,cost, or a matrix, whose origins are the demand """
    facilities: Source | None
    r"""Today's facilities; may be left out with open """
    candidates: Source | None
    r"""Where they may go; auto spreads sites over the network, denser where demand is [default: auto] """
    demand: Source | None
    r"""Who travels; osm:homes is the buildings where people probably live, by floor area """
    traces: Source | None
    r"""In place of demand: a CSV, GeoJSON or GPX file of movements, or a folder of them """
    area: Source | None
    r"""Polygons: demand and candidates outside are dropped; facilities outside serve, and are locked """
    competitors: Source | None
    r"""With objective="share": the sites that are theirs """
    districts: Source | None
    r"""Polygons with names: results for each, and the districts of min_per_district and max_per_district """
    straight_line: bool | None
    r"""In place of roads: costs are metres in a straight line, and the demand's positions are the candidates """
    k: int | None
    r"""At most N moves; 0 only evaluates today's facilities [default: 0 with open or close] """
    open: int | None
    r"""End with N more facilities, besides the moves [default: 0] """
    close: int | None
    r"""End with N fewer facilities, besides the moves [default: 0] """
    id_field: str | float | None
    r"""The field with each point's id [default: id, else the feature's id, else its row number] """
    weight_field: str | float | None
    r"""The demand's field with how many each point stands for [default: 1 each] """
    locked_field: str | float | None
    r"""The facilities' field that is true for those that may not move """
    keep_duplicates: bool | None
    r"""Do not merge osm: facilities that are one place mapped twice """
    name_field: str | float | None
    r"""The field that the report and labels call a site by [default: name] """
    density: bool | None
    r"""The cells of the demand's raster are people per km², not people """
    no_data: str | float | None
    r"""A weight or a capacity that means "unknown", or a cost that means "no route", such as -9999 """
    origin_field: str | float | None
    r"""The field of costs with the origin's id [default: origin_id, or a common router's name for it] """
    destination_field: str | float | None
    r"""The field with the destination's id """
    cost_field: str | float | None
    r"""The field with the cost """
    table_unit: Literal["s", "min", "h", "m", "km", "mi"] | None
    r"""The unit of the costs, where their heading does not tell """
    user_field: str | float | None
    r"""The field that says whose fix it is [default: user, user_id and the like] """
    time_field: str | float | None
    r"""The field with its time [default: time, timestamp and the like] """
    bandwidth: str | float | None
    r"""The width of the density kernel [default: auto] """
    crs: str | float | None
    r"""The coordinate system of inputs that state none [default: WGS84] """
    x_field: str | float | None
    r"""The column with the longitude or easting [default: found by its heading] """
    y_field: str | float | None
    r"""The column with the latitude or northing """
    encoding: str | float | None
    r"""The encoding of text that is not Unicode, such as gbk or windows-1250 [default: guessed] """
    decimal_mark: Literal["point", "comma"] | None
    r"""What begins decimals, where a number such as 40.250 leaves it in doubt """
    mode: Literal["car", "bike", "foot", "transit"] | None
    r"""How people travel [default: car] """
    cost: Literal["time", "distance"] | None
    r"""What a trip costs; with costs, which column to read [default: time] """
    oneway_field: str | float | None
    r"""The field of one-ways, with codes such as FT/TF/B/N, 1/-1/0, yes/no or Positive/Negative/Both [default: both ways] """
    oneway_values: str | float | None
    r"""Its own codes; any further value is both ways """
    speed_field: str | float | None
    r"""The field with the speed in km/h, and a second for travel against the line """
    speed_unit: Literal["kmh", "mph"] | None
    r"""The unit of speed_field, where neither its name nor its values end in mph; it is km/h unless this says otherwise """
    minutes_field: str | float | None
    r"""In place of a speed: the field with the minutes for the whole line """
    class_field: str | float | None
    r"""The field whose values name the rows of speeds """
    road_name_field: str | float | None
    r"""The field with the street's name [default: found by its heading] """
    road_speed: float | None
    r"""For lines that state no speed [default: 50 by car, 15 by bike, 5 on foot] """
    join: Literal["vertices", "ends"] | None
    r"""Where lines meet; at vertices, unless this says otherwise """
    join_within: float | None
    r"""How near counts as shared [default: 0.1] """
    speed_factor: float | None
    r"""Everything takes 1/F as long: 0.5 is half speed [default: 1] """
    max_snap: float | None
    r"""A point farther than this from a usable road or a passable cell is not placed [default: 1000] """
    off_road_speed: float | None
    r"""Count the way to the road, at both ends, at this speed; under cost="distance", its metres [default: not counted] """
    depart: str | float | None
    r"""The day and time at which people begin to leave, in the feed's own time zone """
    window: str | float | None
    r"""A trip's cost is its median, waits included, over leaving at each minute of this time [default: 60min] """
    max_rides: int | None
    r"""The most vehicles in one trip [default: 3] """
    max_walk: str | float | None
    r"""The longest that each walk may be, as in 10min or 800m [default: 30min] """
    walk_speed: float | None
    r"""How fast people walk [default: 5] """
    max_trip: str | float | None
    r"""A trip that takes longer, waits included, counts as having no route [default: 4h] """
    direction: Literal["to-facility", "from-facility"] | None
    r"""Who travels to whom; under from-facility, a cost table's origins are the sites [default: to-facility] """
    objective: Literal["travel", "coverage", "worst", "attendance", "share", "cost"] | None
    r"""What to make least [default: travel] """
    within: str | float | None
    r"""The longest trip that counts as covered: in the unit of the costs, or as in 15min or 800m """
    cutoff: str | float | None
    r"""A trip counts as at most X, and so does having no route """
    percentile: float | None
    r"""With worst: make least the trip within which this percentage of the weight lives [default: all of it] """
    decay: str | float | None
    r"""With attendance or share: how a site's pull falls with the trip """
    competitor_field: str | float | None
    r"""With share: the facilities' field that is true for competitors """
    attraction_field: str | float | None
    r"""With share: the field with each site's attraction, such as its floor area [default: 1 each] """
    target: float | None
    r"""With coverage, attendance or share: find how few changes reach this percentage """
    vary: Literal["open", "k", "close", "budget"] | None
    r"""The number that target or a curve varies [default: open for a target, k for a curve] """
    capacity_field: str | float | None
    r"""The field with the most weight that each site can serve [default: no limit] """
    capacity: float | None
    r"""The capacity of sites that state none [default: with a field, the median of today's] """
    assign: Literal["split", "whole"] | None
    r"""Whether one demand point may be shared among sites [default: split] """
    price_field: str | float | None
    r"""The field with what it costs, once, to open a candidate or to close a facility; negative is income """
    price: float | None
    r"""The price of sites that state none, such as automatic candidates """
    budget: float | None
    r"""The most that the prices of all opened and closed sites may sum to; k may then be left out """
    any_number: bool | None
    r"""With budget: the number of sites is free, so the money may buy openings as well as moves """
    max_move: float | None
    r"""No facility moves farther than this, in a straight line """
    upkeep_field: str | float | None
    r"""With objective="cost": the field with what each site costs to keep open """
    upkeep: float | None
    r"""The upkeep of sites that state none """
    travel_price: float | None
    r"""With objective="cost": the money for one unit of weight × cost, over the same time as the upkeep """
    group_field: str | float | None
    r"""Give results for each value of this field of the demand """
    district_field: str | float | None
    r"""The field with each district's name [default: found by its heading] """
    min_per_district: int | None
    r"""Every district ends with at least N open sites """
    max_per_district: int | None
    r"""No district ends with more than N, or more than it has today if that is more """
    min_spacing: float | None
    r"""An opened site lies at least this far, in a straight line, from every other open site of ours """
    min_load: float | None
    r"""Every opened site serves at least this weight, and no kept site falls from that or more to below it """
    solver: Literal["auto", "klnb", "fr2fp", "fr2fp-ex"] | None
    r"""auto is Resite's own; the others are the paper's [default: auto] """
    gap: float | None
    r"""Stop once the plan is proven this close to the best; 0 proves the optimum [default: 0.1] """
    time_limit: float | None
    r"""Stop after this long, with the best plan so far; in a curve, for each budget [default: 60] """
    seed: int | None
    r"""The same input and seed give the same plan [default: 0] """
    layers: Literal["catchments", "allocations", "roads", "zones", "surface"] | Sequence[Literal["catchments", "allocations", "roads", "zones", "surface"]] | None
    r"""More layers to write, with commas between """
    title: str | float | None
    r"""The report's title """
    speeds: Source | None
    r"""A table of speeds: highway or way_id, and kmh or factor; 0 closes the road """
    avoid: Source | Sequence[Source] | Mapping[str, Source] | None
    r"""Close the roads that these polygons or lines touch, or these ways, as in osm:route=ferry; may be repeated """
    friction: Source | None
    r"""Travel across country, with or without roads: a GeoTIFF in minutes per metre """
    land_cover: Source | None
    r"""In its place: a GeoTIFF with a class for each cell """
    land_speeds: Source | None
    r"""The speed of each class: a table class,kmh[,mode], where a mode is walking, bicycling or motorized """
    elevation: Source | None
    r"""With land_cover: a GeoTIFF of heights in metres, whose slopes change the speed of walking """
    barriers: Source | Sequence[Source] | Mapping[str, Source] | None
    r"""Lines and polygons that cannot be crossed, except on a road; may be repeated """
    gtfs: Source | Sequence[Source] | Mapping[str, Source] | None
    r"""With mode="transit": a timetable, as a ZIP or a folder; may be repeated """
    threads: int | None
    r"""Threads for a job [default: all cores] """
    no_cache: bool | None
    r"""Neither read nor write the cache of networks, which is in RESITE_CACHE_DIR or the usual cache folder """
    max_cache: int | None
    r"""The most disk space for cached networks [default: 10000] """
    max_memory: int | None
    r"""The most memory for a job [default: 3/4 of the machine's; a server shares that out] """
    max_features: int | None
    r"""The most features or fixes in one input [default: 50000000] """

class CompareKeywords(PlanKeywords, total=False):
    proposal: Source | Sequence[Source] | Mapping[str, Source] | None
    r"""A whole set of facilities, such as a copy of today's that is edited; may be repeated """

class MatrixKeywords(TypedDict, total=False):
    roads: Source | None
    r"""An OpenStreetMap extract as PBF or XML, or a layer of lines """
    origins: Source | None
    r"""Where trips start """
    destinations: Source | None
    r"""Where trips end """
    id_field: str | float | None
    r"""The field with each point's id [default: id, else the feature's id, else its row number] """
    crs: str | float | None
    r"""The coordinate system of inputs that state none [default: WGS84] """
    x_field: str | float | None
    r"""The column with the longitude or easting [default: found by its heading] """
    y_field: str | float | None
    r"""The column with the latitude or northing """
    encoding: str | float | None
    r"""The encoding of text that is not Unicode, such as gbk or windows-1250 [default: guessed] """
    decimal_mark: Literal["point", "comma"] | None
    r"""What begins decimals, where a number such as 40.250 leaves it in doubt """
    mode: Literal["car", "bike", "foot", "transit"] | None
    r"""How people travel [default: car] """
    cost: Literal["time", "distance"] | None
    r"""What a trip costs; with costs, which column to read [default: time] """
    oneway_field: str | float | None
    r"""The field of one-ways, with codes such as FT/TF/B/N, 1/-1/0, yes/no or Positive/Negative/Both [default: both ways] """
    oneway_values: str | float | None
    r"""Its own codes; any further value is both ways """
    speed_field: str | float | None
    r"""The field with the speed in km/h, and a second for travel against the line """
    speed_unit: Literal["kmh", "mph"] | None
    r"""The unit of speed_field, where neither its name nor its values end in mph; it is km/h unless this says otherwise """
    minutes_field: str | float | None
    r"""In place of a speed: the field with the minutes for the whole line """
    class_field: str | float | None
    r"""The field whose values name the rows of speeds """
    road_name_field: str | float | None
    r"""The field with the street's name [default: found by its heading] """
    road_speed: float | None
    r"""For lines that state no speed [default: 50 by car, 15 by bike, 5 on foot] """
    join: Literal["vertices", "ends"] | None
    r"""Where lines meet; at vertices, unless this says otherwise """
    join_within: float | None
    r"""How near counts as shared [default: 0.1] """
    speed_factor: float | None
    r"""Everything takes 1/F as long: 0.5 is half speed [default: 1] """
    max_snap: float | None
    r"""A point farther than this from a usable road or a passable cell is not placed [default: 1000] """
    off_road_speed: float | None
    r"""Count the way to the road, at both ends, at this speed; under cost="distance", its metres [default: not counted] """
    depart: str | float | None
    r"""The day and time at which people begin to leave, in the feed's own time zone """
    window: str | float | None
    r"""A trip's cost is its median, waits included, over leaving at each minute of this time [default: 60min] """
    max_rides: int | None
    r"""The most vehicles in one trip [default: 3] """
    max_walk: str | float | None
    r"""The longest that each walk may be, as in 10min or 800m [default: 30min] """
    walk_speed: float | None
    r"""How fast people walk [default: 5] """
    max_trip: str | float | None
    r"""A trip that takes longer, waits included, counts as having no route [default: 4h] """
    speeds: Source | None
    r"""A table of speeds: highway or way_id, and kmh or factor; 0 closes the road """
    avoid: Source | Sequence[Source] | Mapping[str, Source] | None
    r"""Close the roads that these polygons or lines touch, or these ways, as in osm:route=ferry; may be repeated """
    friction: Source | None
    r"""Travel across country, with or without roads: a GeoTIFF in minutes per metre """
    land_cover: Source | None
    r"""In its place: a GeoTIFF with a class for each cell """
    land_speeds: Source | None
    r"""The speed of each class: a table class,kmh[,mode], where a mode is walking, bicycling or motorized """
    elevation: Source | None
    r"""With land_cover: a GeoTIFF of heights in metres, whose slopes change the speed of walking """
    barriers: Source | Sequence[Source] | Mapping[str, Source] | None
    r"""Lines and polygons that cannot be crossed, except on a road; may be repeated """
    gtfs: Source | Sequence[Source] | Mapping[str, Source] | None
    r"""With mode="transit": a timetable, as a ZIP or a folder; may be repeated """
    threads: int | None
    r"""Threads for a job [default: all cores] """
    no_cache: bool | None
    r"""Neither read nor write the cache of networks, which is in RESITE_CACHE_DIR or the usual cache folder """
    max_cache: int | None
    r"""The most disk space for cached networks [default: 10000] """
    max_memory: int | None
    r"""The most memory for a job [default: 3/4 of the machine's; a server shares that out] """
    max_features: int | None
    r"""The most features or fixes in one input [default: 50000000] """

class PlacesKeywords(TypedDict, total=False):
    traces: Source | None
    r"""A CSV, GeoJSON or GPX file, or a folder of them or of GeoLife .plt files """
    user_field: str | float | None
    r"""The field that says whose fix it is [default: user, user_id and the like] """
    time_field: str | float | None
    r"""The field with its time [default: time, timestamp and the like] """
    bandwidth: str | float | None
    r"""The width of the density kernel [default: auto] """
    crs: str | float | None
    r"""The coordinate system of inputs that state none [default: WGS84] """
    x_field: str | float | None
    r"""The column with the longitude or easting [default: found by its heading] """
    y_field: str | float | None
    r"""The column with the latitude or northing """
    encoding: str | float | None
    r"""The encoding of text that is not Unicode, such as gbk or windows-1250 [default: guessed] """
    decimal_mark: Literal["point", "comma"] | None
    r"""What begins decimals, where a number such as 40.250 leaves it in doubt """
    threads: int | None
    r"""Threads for a job [default: all cores] """
    no_cache: bool | None
    r"""Neither read nor write the cache of networks, which is in RESITE_CACHE_DIR or the usual cache folder """
    max_cache: int | None
    r"""The most disk space for cached networks [default: 10000] """
    max_memory: int | None
    r"""The most memory for a job [default: 3/4 of the machine's; a server shares that out] """
    max_features: int | None
    r"""The most features or fixes in one input [default: 50000000] """
