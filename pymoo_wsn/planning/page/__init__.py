"""plan.html: the front of a plan as a chart, with the map and the figures of each option."""
