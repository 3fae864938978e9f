"""The commands `gmac-phy code ...`: the inner code alone."""

from ._functions import define

__all__ = define("code", globals())
