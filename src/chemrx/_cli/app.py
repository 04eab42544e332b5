"""The `chemrx` program: its commands, its messages and its exit status."""

import functools
import io
import logging
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer

import chemrx
from chemrx._cli import output
from chemrx._cli.channels.baseline import baseline
from chemrx._cli.channels.train import train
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
from chemrx._errors import ChemrxError, InputError

_FAILED, _BAD_INPUT, _INTERRUPTED = 1, 2, 130

app = typer.Typer(
    help="Design, test and exchange fully chemical receivers for molecular communication.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        output.note(record.getMessage())


def _show_version(wanted: bool) -> None:
    if wanted:
        output.say(f"chemrx {chemrx.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show it.")
    ] = False,
) -> None:
    pass


def _reporting(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def guarded(**given: Any) -> None:
        log, notes = logging.getLogger("chemrx"), _Notes()
        log.setLevel(logging.INFO)
        log.addHandler(notes)
        try:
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
        finally:
            log.removeHandler(notes)

    return guarded


for _command in (
    run,
    baseline,
    sweep,
    train,
    tune,
    robustness,
    models,
    check,
    export,
    simulate,
    plot,
    reproduce,
):
    app.command()(_reporting(_command))


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a name may not fit the console's code page
    app(prog_name="chemrx")
