"""Prints the seconds that QGIS's network analysis takes for a matrix of distances, and their sum.

It runs under QGIS's own Python. Its arguments are a layer of lines with a field oneway, and a layer of points.
"""

import math
import sys
import time

from qgis.analysis import QgsGraphAnalyzer, QgsGraphBuilder, QgsNetworkDistanceStrategy, QgsVectorLayerDirector
from qgis.core import QgsApplication, QgsVectorLayer

application = QgsApplication([], False)
application.initQgis()
started = time.perf_counter()
roads = QgsVectorLayer(sys.argv[1])
sites = QgsVectorLayer(sys.argv[2])
oneway = roads.fields().lookupField("oneway")
director = QgsVectorLayerDirector(roads, oneway, "yes", "-1", "no", QgsVectorLayerDirector.DirectionBoth)
director.addStrategy(QgsNetworkDistanceStrategy())
builder = QgsGraphBuilder(roads.crs())
tied = director.makeGraph(builder, [site.geometry().asPoint() for site in sites.getFeatures()])
graph = builder.graph()
vertices = [graph.findVertex(point) for point in tied]
trees = (QgsGraphAnalyzer.dijkstra(graph, start, 0)[1] for start in vertices)
total_m = sum(costs[end] for costs in trees for end in vertices if math.isfinite(costs[end]))
print(time.perf_counter() - started, total_m, flush=True)
