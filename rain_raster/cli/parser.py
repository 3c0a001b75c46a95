"""The argument parser, made from the tools' descriptions."""

from __future__ import annotations

import argparse
import os
from collections.abc import Sequence
from typing import Any, Callable, NoReturn

from .. import __version__
from ..i18n import LANGUAGES, tr
from ..tools import all_tools
from ..tools.lists import number as typed_number
from ..tools.spec import Kind, Option


class _Parser(argparse.ArgumentParser):
    """A parser whose own words follow the language too."""

    def __init__(self, **options: Any) -> None:
        super().__init__(add_help=False, **options)
        self._positionals.title, self._optionals.title = tr("positional arguments"), tr("options")
        self.add_argument("-h", "--help", action="help", help=tr("Show this help."))

    def format_help(self) -> str:
        return super().format_help().replace("usage:", tr("usage:"), 1)

    def error(self, message: str) -> NoReturn:
        """Give one line, not the whole usage."""
        hint = tr("See {command} --help.", command=self.prog)
        self.exit(2, tr("Error: {message}", message=f"{message}. {hint}") + "\n")


def _number_of(option: Option) -> Callable[[str], float]:
    def number(text: str) -> float:
        float(text)  # a comma is refused: 2,10 may be meant as a list, and spaces part those here
        return typed_number(option, text)

    return number


def _arguments(option: Option) -> dict[str, Any]:
    text = option.explanation
    if option.default is not None:
        shown = " ".join(option.default) if isinstance(option.default, list) else option.default
        text += " " + tr(
            "Default: {value}.", value=f"{shown:g}" if isinstance(shown, float) else shown
        )
    found: dict[str, Any] = {"help": text.replace("%", "%%")}
    if option.kind is Kind.FLAG:
        return {**found, "action": "store_true"}
    words = tuple(option.kind.value.split())
    if len(words) > 1:
        found.update(nargs=len(words), metavar=words, type=float)
    elif option.choices:
        found.update(choices=option.choices)
    else:
        placeholder = words[0] + "|DIR" * option.folder
        found.update(metavar=option.name.upper() if option.positional else placeholder)
        types = {Kind.NUMBER: _number_of(option), Kind.INTEGER: int}
        found.update(type=types.get(option.kind, str))
    if option.many:
        found.update(nargs="+", action="extend")
    return found if option.positional else {**found, "required": option.required}


def _add_global_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--lang",
        choices=LANGUAGES,
        default=argparse.SUPPRESS,
        help=tr("Language of messages and reports."),
    )
    parser.add_argument(
        "--quiet",
        action="store_true",
        default=argparse.SUPPRESS,
        help=tr("Show only warnings and errors."),
    )


def make_parser() -> argparse.ArgumentParser:
    """Return the parser. An option left out is None, so that the library's default holds."""
    parser = _Parser(
        prog="rain-raster",
        description=tr("From rain-gauge records to a design-rainfall atlas."),
        allow_abbrev=False,
    )
    parser.add_argument(
        "--version",
        action="version",
        version=f"rain-raster {__version__}",
        help=tr("Show the version."),
    )
    _add_global_options(parser)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for tool in all_tools():
        needed = [
            o.name.upper() if o.positional else f"{o.flag} {o.kind.value}"
            for o in tool.options
            if o.required
        ]
        command = commands.add_parser(
            tool.command,
            help=tool.title,
            description=tool.summary,
            usage=f"%(prog)s {' '.join(needed)} [...]",
            allow_abbrev=False,
        )
        command.set_defaults(tool=tool)
        advanced = command.add_argument_group(tr("advanced options"))
        for option in tool.options:
            group = advanced if option.advanced else command
            arguments = _arguments(option)
            if option.positional and not option.required:
                arguments["nargs"] = "*"
            group.add_argument(option.name if option.positional else option.flag, **arguments)
        _add_global_options(command)
    return parser


def atlas_first(words: Sequence[str]) -> list[str]:
    """Move an atlas that follows a list of durations or periods, which would take it for one."""
    flag, lists = "", ("--duration", "--return-period")
    for index, word in enumerate(words):
        listed = flag in lists and words[index - 1] != flag
        if word.startswith("--"):
            flag = word
        elif listed and os.path.isfile(os.path.join(word, "atlas.json")):
            start = min(words.index(each) for each in lists if each in words)
            return [*words[:start], word, *words[start:index], *words[index + 1 :]]
    return list(words)
