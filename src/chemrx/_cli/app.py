"""The `chemrx` program: its commands, its messages and its exit status."""

import atexit
import functools
import gc
import io
import sys
from collections import Counter
from collections.abc import Callable
from inspect import Parameter, signature
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

import chemrx
from chemrx._cli import options, output
from chemrx._cli.channels.baseline import baseline
from chemrx._cli.channels.inspect import inspect
from chemrx._cli.channels.train import train
from chemrx._cli.experiments.compare import compare
from chemrx._cli.experiments.decode import decode
from chemrx._cli.experiments.reproduce import reproduce
from chemrx._cli.experiments.robustness import robustness
from chemrx._cli.experiments.run import run
from chemrx._cli.experiments.sweep import sweep
from chemrx._cli.experiments.tune import tune
from chemrx._cli.models.check import check
from chemrx._cli.models.export import export
from chemrx._cli.models.models import models
from chemrx._cli.models.simulate import simulate
from chemrx._cli.results.plot import plot
from chemrx._cli.results.trace import trace
from chemrx._errors import ChemrxError, InputError
from chemrx._files import protecting_inputs

_FAILED, _BAD_INPUT, _INTERRUPTED = 1, 2, 130
_OBJECTS_BETWEEN_COLLECTIONS = 50_000
_SEVERAL = {
    "receiver": " `chemrx compare` runs several receivers.",
    "channel": " Run the command once for each channel.",
}

app = typer.Typer(
    help="Design, test and exchange fully chemical receivers for molecular communication.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)


class _Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Say when an option is repeated although only its last value counts."""
        values, _, given = self.make_parser(ctx).parse_args(args=list(args))
        for option, times in Counter(given).items():
            if times > 1 and not option.multiple and not getattr(option, "is_flag", False):
                name = option.name or ""
                output.note(
                    f"Warning: {option.opts[0]} is given {times} times, and only the last, "
                    f"{values[name]}, counts.{_SEVERAL.get(name, '')}"
                )
        return super().parse_args(ctx, args)


def _show_version(wanted: bool) -> None:
    if wanted:
        output.say(f"chemrx {chemrx.__version__}")
        raise typer.Exit


@app.callback()
def _global_flags(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show it.")
    ] = False,
) -> None:
    pass


def _reporting(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def guarded(verbose: bool, **given: Any) -> None:
        try:
            with output.showing_notes(verbose), protecting_inputs():
                command(**given)
        except ChemrxError as error:
            output.note(f"Error: {error}")
            raise typer.Exit(_BAD_INPUT if isinstance(error, InputError) else _FAILED) from None
        except BrokenPipeError:
            raise
        except OSError as error:
            output.note(f"Error: {error}. Check the path and the free space, then run it again.")
            raise typer.Exit(_FAILED) from None
        except KeyboardInterrupt:
            output.note("Interrupted. With --out, the same command resumes.")
            raise typer.Exit(_INTERRUPTED) from None

    flag = typer.Option("--verbose", "-v", help="Show every figure and choice.")
    verbose = Parameter(
        "verbose", Parameter.KEYWORD_ONLY, default=False, annotation=Annotated[bool, flag]
    )
    options.declare(guarded, [*signature(command).parameters.values(), verbose])
    return guarded


for _command in (
    run,
    baseline,
    inspect,
    decode,
    compare,
    sweep,
    train,
    tune,
    robustness,
    models,
    check,
    export,
    simulate,
    plot,
    trace,
    reproduce,
):
    app.command(cls=_Command)(_reporting(_command))


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a name may not fit the console's code page
    # The libraries make over 100,000 objects that live to the end. Left as it is, the garbage
    # collector searches them again and again as they load, and once more on the way out.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    app(prog_name="chemrx")
