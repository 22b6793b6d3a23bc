"""The algorithms. Importing a class here is what registers it."""

from typing import TYPE_CHECKING

from pymoo_wsn.algorithms.baselines.bbo import BBO as BBO
from pymoo_wsn.algorithms.baselines.bees.abc import ABC as ABC
from pymoo_wsn.algorithms.baselines.bees.bees import BeesAlgorithm as BeesAlgorithm
from pymoo_wsn.algorithms.baselines.bees.goa import GOA as GOA
from pymoo_wsn.algorithms.baselines.bees.qabc import QABC as QABC
from pymoo_wsn.algorithms.baselines.bees.vabc import VABC as VABC
from pymoo_wsn.algorithms.baselines.firefly import Firefly as Firefly
from pymoo_wsn.algorithms.baselines.forces.fred import FRED as FRED
from pymoo_wsn.algorithms.baselines.forces.vfa import VFA as VFA
from pymoo_wsn.algorithms.baselines.igwo import IGWO as IGWO
from pymoo_wsn.algorithms.baselines.swarms.classic import ClassicPSO as ClassicPSO
from pymoo_wsn.algorithms.baselines.swarms.dmspso import DMSPSO as DMSPSO
from pymoo_wsn.algorithms.baselines.swarms.dttpso import DTTPSO as DTTPSO
from pymoo_wsn.algorithms.baselines.swarms.fips import FIPS as FIPS
from pymoo_wsn.algorithms.baselines.swarms.hfpso import HFPSO as HFPSO
from pymoo_wsn.algorithms.baselines.swarms.mcpso import MCPSO as MCPSO
from pymoo_wsn.algorithms.baselines.swarms.phspso import PHSPSO as PHSPSO
from pymoo_wsn.algorithms.baselines.swarms.psod import PSOd as PSOd
from pymoo_wsn.algorithms.baselines.swarms.thspso import THSPSO as THSPSO
from pymoo_wsn.algorithms.baselines.targets.hungarian import Hungarian as Hungarian
from pymoo_wsn.algorithms.baselines.targets.tvgreedy import TVGreedy as TVGreedy
from pymoo_wsn.algorithms.ours.equipped import EquippedNSGA2 as EquippedNSGA2
from pymoo_wsn.algorithms.ours.geometric.search import GeometricSearch as GeometricSearch
from pymoo_wsn.algorithms.ours.greedy import Greedy as Greedy
from pymoo_wsn.algorithms.ours.milp.milp import MILP as MILP
from pymoo_wsn.algorithms.papers.bagoa import BAGOA as BAGOA
from pymoo_wsn.algorithms.papers.bvfpso import BVFPSO as BVFPSO
from pymoo_wsn.algorithms.papers.hfdmpso import HFDMPSO as HFDMPSO
from pymoo_wsn.algorithms.papers.mofa import MOFA as MOFA
from pymoo_wsn.algorithms.papers.vvabc import VVABC as VVABC
from pymoo_wsn.algorithms.rivals.ibea import IBEA as IBEA
from pymoo_wsn.algorithms.rivals.omopso import OMOPSO as OMOPSO
from pymoo_wsn.algorithms.rivals.smpso import SMPSO as SMPSO

_NAMES = sorted(name for name, value in dict(globals()).items() if isinstance(value, type))
_OPTIONS = """

    Notes
    -----
    ``**options`` stands for the parameters of the classes that this one extends, for pymoo's own, and for ``pop_size``,
    ``archive_size`` (the most points returned), ``sampling`` and ``repair``. ``repr`` shows the settings in force.
    """
for _name in _NAMES:
    _text = globals()[_name].__doc__ or ""
    if "**options" not in _text:
        globals()[_name].__doc__ = _text.rstrip() + _OPTIONS


def list_algorithms() -> list[str]:
    """The names of the algorithm classes, each an attribute of ``pymoo_wsn``."""
    return list(_NAMES)


if not TYPE_CHECKING:
    __all__ = [*_NAMES, "list_algorithms"]
