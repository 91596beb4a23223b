"""The command line. Each command parses its options, calls the library and prints."""

import errno
import os
import sys
from pathlib import Path
from typing import Annotated, Any, Literal, NoReturn, TextIO

import typer
from typer.core import TyperCommand

import orthosched
from orthosched.cli import (
    advising,
    checking,
    describing,
    generating,
    looking,
    refereeing,
    running,
    solving,
    statuses,
    studying,
)
from orthosched.model import AlgorithmFailed, CheckFailed, InputError

_FAULTS_OF_WRITING = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EBADF)


class _GroupedHelp(TyperCommand):
    """Lists the options in groups. typer does that only with rich's markup, which would act on our brackets."""

    def format_options(self, ctx: Any, formatter: Any) -> None:  # noqa: ANN401  (typer hides their types)
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                title = getattr(parameter, "rich_help_panel", None) or f"{parameter.param_type_name.title()}s"
                sections.setdefault(title, []).append(record)
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)


app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    solving.solve,
    running.run,
    looking.status,
    checking.verify,
    refereeing.referee,
    solving.exact,
    advising.advise,
    generating.generate,
    describing.describe,
    studying.study,
    generating.worst,
):
    app.command(cls=_GroupedHelp)(command)


def _version(asked: bool) -> None:
    if asked:
        print(f"orthosched {orthosched.__version__}")
        raise typer.Exit


@app.callback()
def _main(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Schedule jobs that share cores, memory or other resources, with a checked bound on the gap."""


def main() -> None:
    """Run the command line, and turn each way in which it can fail into a message and an exit status."""
    _prepare_streams()
    try:
        _run_and_flush()
    except InputError as error:
        _fail(str(error), statuses.BAD_INPUT)
    except AlgorithmFailed as error:
        _fail(str(error), statuses.INVALID)
    except MemoryError:
        _fail("there is not enough memory for this input", statuses.BAD_INPUT)
    except CheckFailed as error:
        _fail(str(error), statuses.CHECK_FAILED)
    except KeyboardInterrupt:
        sys.exit(statuses.INTERRUPTED)
    except BrokenPipeError:
        os._exit(statuses.PIPE_CLOSED)  # An ordinary exit would try to flush the output.
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Or the flush at exit would fail again.
        _fail(_describe(error), statuses.BAD_INPUT)


def _prepare_streams() -> None:
    """Let any text be printed, and put the null device in the place of a stream that our caller has closed."""
    sys.stdin = sys.stdin or _null_stream("r")
    sys.stdout = sys.stdout or _null_stream("w")
    sys.stderr = sys.stderr or _null_stream("w")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")


def _null_stream(mode: Literal["r", "w"]) -> TextIO:
    """Open the null device. It gets the lowest free descriptor, which is that of the first closed stream."""
    stream = Path(os.devnull).open(mode)  # noqa: SIM115  (it stays open until we exit)
    os.set_inheritable(stream.fileno(), True)  # noqa: FBT003
    return stream


def _describe(error: OSError) -> str:
    """Say what failed. Our own files report their faults, so a write that fails without a name is a `print`."""
    if error.filename:
        return f"{error.filename}: {error.strerror}"
    place = "standard output" if error.errno in _FAULTS_OF_WRITING else "the operating system says"
    return f"{place}: {error.strerror or error}"


def _run_and_flush() -> None:
    try:
        app(prog_name="orthosched")
    except SystemExit as ending:
        if isinstance(ending.__context__, BrokenPipeError):  # typer then exits with 1, which is our INVALID.
            raise ending.__context__ from None
        raise
    finally:
        sys.stdout.flush()


def _fail(message: str, status: int) -> NoReturn:
    print(f"error: {message}", file=sys.stderr)
    sys.exit(status)
