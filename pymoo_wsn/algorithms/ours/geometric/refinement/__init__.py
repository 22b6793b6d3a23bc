"""The final refinement of a front: basin hopping, with sequential quadratic programming as its local search."""
