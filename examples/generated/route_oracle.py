"""Checks of a layout's routes and of the metrics that follow from them, by scipy and the manual's equations.

Routes may tie, so the layout's own next hops are checked and then used. Each must be a link of the lenient graph, and
no route may cost more than the cheapest of the strict one. Nodes are the sensors and then the sinks.
"""

import numpy as np
from scipy.sparse.csgraph import connected_components, csgraph_from_dense, dijkstra
from scipy.spatial.distance import cdist

import pymoo_wsn as wsn

HOP = 1e6  # metres that a hop counts for, under routing by hops


def sending(energy, length):
    return energy.electronics + np.maximum(energy.free_space * length**2, energy.multipath * length**4)


def link_costs(scenario, length):
    if scenario.routing == "energy" and isinstance(scenario.energy, wsn.RadioEnergy):
        return sending(scenario.energy, length) / scenario.energy.electronics + 1
    return length + HOP * (scenario.routing == "hops")


def reaching(graph, n_sensors):
    labels = connected_components(graph)[1]
    return np.isin(labels[:n_sensors], labels[n_sensors:])


def cut_count(graph, n_sensors):
    """By taking each sensor out in turn."""
    before, count = reaching(graph, n_sensors), 0
    for sensor in np.flatnonzero(before):
        others = np.arange(len(graph)) != sensor
        count += before.sum() - reaching(graph & others & others[:, None], n_sensors).sum() > 1
    return count


def consumption(energy, routes, length, load, degree):
    if isinstance(energy, wsn.RadioEnergy):
        first = np.array([length[route[0], route[1]] for route in routes])
        return energy.bits * (load * sending(energy, first) + (load - 1) * energy.electronics)
    paths = np.array([length[route[:-1], route[1:]].sum() for route in routes])
    return energy.maintenance + energy.transmission * paths + energy.reception * degree


def route_metrics(problem, layout, routes, length, graph):
    """Of a layout whose sensors all have these routes, as lists of nodes."""
    scenario, n = problem.scenario, len(routes)
    load = np.bincount(np.concatenate(routes), minlength=len(graph))
    degree = (graph & ~np.eye(len(graph), dtype=bool))[:n, :n].sum(axis=1)
    spent = consumption(scenario.energy, routes, length, load[:n], degree)
    battery = np.asarray(scenario.energy.battery)
    if battery.ndim:
        battery = np.append(battery[layout.index], battery[len(battery) - len(scenario.static) :])
    metrics = {"max_hops": max(map(len, routes)) - 1, "max_load": load[:n].max(), "max_sink_load": load[n:].max()}
    return metrics | {"energy": spent.sum(), "lifetime": (battery / spent).min()}


def faults(problem, layout, strict, lenient):
    """In words, whatever they get wrong. Layouts with a sensor that is cut off are not checked."""
    n = len(layout.sensors)
    if not n or not layout.connected.all():
        return []
    next_node = np.where(layout.next_hop >= 0, layout.next_hop, n - 1 - layout.next_hop)
    if not lenient[np.arange(n), next_node].all():
        return ["a route takes a link that does not exist"]
    routes = [[sensor] for sensor in range(n)]
    for route in routes:
        while route[-1] < n and len(route) <= n:
            route.append(next_node[route[-1]])

    nodes = np.vstack([layout.sensors, layout.sinks])
    length = cdist(nodes, nodes)
    costs = link_costs(problem.scenario, length)
    graph = csgraph_from_dense(np.where(strict, costs, np.inf), null_value=np.inf)
    cheapest = dijkstra(graph, indices=np.arange(n, len(nodes)), min_only=True)[:n]
    found = []
    if any(costs[route[:-1], route[1:]].sum() > least + 1e-6 for route, least in zip(routes, cheapest)):
        found.append("a route is not the cheapest")

    both = [route_metrics(problem, layout, routes, length, each) for each in (strict, lenient)]
    intervals = {name: sorted(each[name] for each in both) for name in both[0]}
    intervals["cut_sensors"] = cut_count(lenient, n), cut_count(strict, n) if reaching(strict, n).all() else n
    for name, (low, high) in intervals.items():
        if not low * (1 - 1e-6) <= layout.metrics[name] <= high * (1 + 1e-6):
            found.append(f"{name} is {layout.metrics[name]}, outside {low} to {high}")
    return found
