"""What the benchmarks of GeometricSearch share."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "papers"))  # for the published tables, and reruns.py
import bagoa as bagoa
import bvfpso as bvfpso
from reruns import mean_sd as mean_sd
from reruns import options as options
from reruns import rerun as rerun
from reruns import table as table
