"""The library's commands and keys, as Python spells them."""

import keyword
import re
from typing import NamedTuple

from . import _core


class Key(NamedTuple):
    name: str
    heading: str
    placeholder: str
    help: str
    repeats: bool

    @property
    def argument(self) -> str:
        name = self.name.replace("-", "_")
        return f"{name}_" if keyword.iskeyword(name) else name


class Command(NamedTuple):
    name: str
    about: str
    operands: str | None
    keys: dict[str, Key]
    """By argument."""


COMMANDS = {
    name: Command(name, about, operands, {key.argument: key for key in map(Key._make, keys)})
    for name, about, operands, keys in _core.commands()
}

_ARGUMENTS = {
    f"--{key.name}": key.argument for command in COMMANDS.values() for key in command.keys.values()
} | {"--config": "config", "--row": "row"}


def respell(text: str) -> str:
    """A text of the library, with each flag as its keyword argument."""

    def argument(flag: re.Match[str]) -> str:
        return f"`{_ARGUMENTS[flag[0]]}`" if flag[0] in _ARGUMENTS else flag[0]

    # Quotations of a command line, or of the user's own text, stay as they are.
    return re.sub(r'`[^`]*`|"[^"]*"|(?<![\w/-])--[a-z][a-z0-9-]*', argument, text)
