"""What GeometricSearch, Greedy and MILP do on a SinkProblem."""
