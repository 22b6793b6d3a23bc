"""Which algorithms give other results for a seed than they did in release 0.1.0."""

# Raise an algorithm's number whenever its results for a seed change, also through code that it shares with others.
# A study then redoes the runs of that algorithm and of its subclasses, and of no other. One that is not listed is at 1.
REVISIONS = {"GeometricSearch": 9, "EquippedNSGA2": 3, "Greedy": 4, "MILP": 4, "TVGreedy": 2, "VVABC": 2}
REVISIONS |= dict.fromkeys(
    ["ABC", "BAGOA", "BBO", "BVFPSO", "BeesAlgorithm", "ClassicPSO", "DMSPSO", "DTTPSO", "FIPS", "Firefly"], 2
)
REVISIONS |= dict.fromkeys(
    ["GOA", "HFDMPSO", "HFPSO", "IGWO", "MCPSO", "PHSPSO", "PSOd", "QABC", "THSPSO", "VABC", "MOFA"], 2
)
