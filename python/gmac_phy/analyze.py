"""The commands `gmac-phy analyze ...`: formulas, fed by a list, theory or a measured table."""

from ._functions import define

__all__ = define("analyze", globals())
