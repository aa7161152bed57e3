"""The entry point: the table of commands, and how their arguments and errors are handled."""

from __future__ import annotations

import inspect
import io
import os
import sys
import traceback
import warnings
from collections.abc import Callable
from types import UnionType
from typing import Annotated, Any, Union, get_args

import typer
from typer.core import TyperCommand, TyperOption

from ik_geometric.cli import (
    call,
    demo,
    fk,
    info,
    jog,
    linkage,
    plan,
    reach,
    sample,
    serve,
    solve,
    view,
)
from ik_geometric.cli import compile as compile_command
from ik_geometric.cli.output import ExitCode, note, say
from ik_geometric.cli.typed import split_numbers
from ik_geometric.errors import InputError, InputWarning
from ik_geometric.files.text import parse_number

COMMANDS: dict[str, Callable[..., None]] = {
    "info": info.command,
    "fk": fk.command,
    "solve": solve.command,
    "plan": plan.command,
    "view": view.command,
    "reach": reach.command,
    "sample": sample.command,
    "linkage": linkage.command,
    "serve": serve.command,
    "call": call.command,
    "jog": jog.command,
    "demo": demo.command,
    "compile": compile_command.command,
}


def _is_numbers(word: str) -> bool:
    parts = split_numbers(word)
    return all(parse_number(p) is not None or p.lower() == "nan" for p in parts) and bool(word)


def _takes_list(option: TyperOption) -> bool:
    """Whether the option's one string is shown as several numbers, like `X Y Z` or `Q...`."""
    shown = option.metavar or ""
    return option.nargs == 1 and (" " in shown or shown.endswith("..."))


class _Command(TyperCommand):
    """Lets numbers be typed freely, and turns a user's mistake into one line."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        options = [p for p in self.params if isinstance(p, TyperOption) and not p.is_flag]
        valued = {name for option in options for name in option.opts}
        lists = {name for option in options if _takes_list(option) for name in option.opts}
        words: list[str] = []
        for word in args:
            before, last = ["", "", *words][-2:]
            if not _is_numbers(word) or last in valued:
                words.append(word)
            elif before in lists or last.partition("=")[0] in lists:
                words[-1] += f" {word}"
            else:  # With a space in front, the parser does not take -0.5 for an option.
                words.append(f" {word}" if word.startswith("-") else word)
        return super().parse_args(ctx, words)

    def invoke(self, ctx: Any) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("default", InputWarning)
                warnings.showwarning = lambda message, *_, **__: note(f"warning: {message}")
                return super().invoke(ctx)
        except KeyboardInterrupt:  # for which typer 0.9 would exit with 1, as for no solution
            raise typer.Exit(ExitCode.INTERRUPTED) from None
        except BrokenPipeError:
            # Python would otherwise complain once more when it flushes at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise typer.Exit(ExitCode.BROKEN_PIPE) from None
        except (InputError, OSError) as error:
            note(f"error: {error}")
            raise typer.Exit(ExitCode.BAD_INPUT) from None


def _for_any_typer(command: Callable[..., None]) -> Callable[..., None]:
    """Respell `X | None` as Optional[X], which the typer 0.9 of ROS 2 Jazzy's Ubuntu needs."""
    for name, hint in inspect.get_annotations(command, eval_str=True).items():
        if isinstance(getattr(hint, "__origin__", None), UnionType):
            hint = hint.copy_with((Union[get_args(hint.__origin__)],))  # noqa: UP007
        command.__annotations__[name] = hint
    return command


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import PackageNotFoundError, version

        try:
            say(f"ik-geometric {version('ik_geometric')}")
        except PackageNotFoundError:
            say("ik-geometric (a checkout that is not installed)")
        raise typer.Exit


app = typer.Typer(
    name="ik-geometric",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


@app.callback()
def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Geometric inverse kinematics: every solution of any serial arm.

    Try: ik-geometric solve motoman_like --xyz 0.5 0.1 0.4 --rpy 180 0 0 --degrees

    Exit codes: 0 solved, 1 no solution, 2 bad input.
    """


for _name, _command in COMMANDS.items():
    app.command(_name, cls=_Command)(_for_any_typer(_command))


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="ik-geometric")
    except Exception:
        traceback.print_exc()
        note("This is a fault in ik-geometric, not in your input. Please report the text above.")
        sys.exit(ExitCode.INTERNAL_ERROR)
    finally:
        # Ctrl-C inside evaluated text, as when an import builds a dataclass, leaves a mark that
        # makes `python -m` die by SIGINT instead of exiting with our code. This clears it.
        eval("None")
