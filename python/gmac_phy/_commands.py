"""The commands of one word."""

from ._functions import define

__all__ = define("", globals())
