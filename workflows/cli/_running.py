"""Runs a job as a command: prints its result once, and ends with the right exit status."""

import shlex
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

import typer

from workflows.cli._console import NO_FINITE_AGE, guarded, say, say_json
from workflows.render import (
    ExportError,
    export_note,
    mcs_table_guide,
    ocudu_note,
    render,
    sections_of,
    sionna_note,
    warnings_of,
)
from workflows.results import Decisions, Grants, McsTables, Plan, Verification
from workflows.settings import Caller, caller, flag_of, job_options


@dataclass
class _Printer:
    """Prints a job's result once. An export asks for that early, before its figures are drawn."""

    as_json: bool
    verbose: bool
    exports: bool
    has_printed: bool = False

    def show(self, document: Any) -> None:
        if self.has_printed:
            return
        self.has_printed = True
        sections = sections_of(document)
        if self.as_json:
            say_json(document.model_dump(mode="json"))
        else:
            say(render(sections, self.verbose))
        for warning in warnings_of(sections, of_export=self.verbose or self.exports):
            say(f"warning: {warning}", aside=True)


def run_job(name: str, job: Callable[..., Any], parameters: dict[str, Any]) -> None:
    """Run the job of the command `name`, with the parameters that Typer has parsed."""
    options = dict(parameters)
    printer = _Printer(
        as_json=options.pop("json"),
        verbose=options.pop("verbose"),
        exports=options.get("out") is not None,
    )
    files = options.pop("files", [])
    if isinstance(files, str):
        files = [files]
    command_line = _command_line(name, files, options)
    if "progress" in job_options(job):
        options["progress"] = True

    with guarded():
        token = caller.set(Caller(command_line, printer.show))
        try:
            document = job(*files, **options)
            printer.show(document)
            if printer.exports and isinstance(document, McsTables):
                guide = mcs_table_guide(document, PurePath(options["out"]))
                say("\n".join(["", *guide]), aside=printer.as_json)
            if printer.exports:
                say(_exported_text(document, options["out"]), aside=True)
        except ExportError as error:  # The result is printed all the same, and the error after it.
            printer.show(error.result)
            raise
        finally:
            caller.reset(token)
    if _lacks_an_answer(document):
        raise typer.Exit(NO_FINITE_AGE)


def _exported_text(document: object, folder: str) -> str:
    """Return where the export went, and for grants what it assumes and what it lacks."""
    sentences = [f"Wrote the results to {folder}."]
    if isinstance(document, Grants):
        sentences += [export_note(document.results), sionna_note(document), ocudu_note(document)]
    return " ".join(filter(None, sentences))


def _command_line(name: str, files: list[str], options: dict[str, Any]) -> str:
    """Return the command as it could be typed again, for an export to record."""
    words = ["ldpc-aoi", name, *files]
    for option, given in options.items():
        values = given if isinstance(given, list) else [given]
        for value in values:
            if value is True:
                words.append(flag_of(option))
            elif value not in (None, False):
                words += [flag_of(option), value]
    return shlex.join(words)


def _lacks_an_answer(document: object) -> bool:
    """Return whether some condition has no recommendation, or an unfulfilled requirement."""
    if isinstance(document, Verification):
        return document.plan is not None and bool(document.plan.problems)
    if isinstance(document, Plan):
        return document.verdict != "met"
    if not isinstance(document, Decisions | Grants):
        return False
    return not all(
        result.recommendation and (result.requirement is None or result.requirement.is_fulfilled)
        for result in document.results
    )
