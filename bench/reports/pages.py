"""HTML pages: each is one file, with no scripts and nothing fetched."""

from functools import cache
from typing import TYPE_CHECKING

from bench.reports.figures import figures
from bench.reports.markup import encoded, symbol
from bench.reports.plot import Histogram, Window
from bench.results.run import Run
from bench.results.verdict import DECISION_RULE, Result, Verdict
from bench.results.words import cautions, dangers, value_in_words

if TYPE_CHECKING:
    from jinja2 import Environment


def render(template: str, **context: object) -> bytes:
    return encoded(_environment().get_template(template).render(context))


def run_page(run: Run) -> bytes:
    sections, unreadable = figures(run)
    doubtful = Verdict.FAIL, Verdict.WARN, Verdict.MARGINAL
    missing: dict[tuple[Verdict, str], dict[str, None]] = {}
    for verdict in Verdict.ERROR, Verdict.SKIP:
        for result in run.results:
            if result.verdict == verdict:
                reason = "not chosen by --only" if _left_out(result) else result.note
                missing.setdefault((verdict, reason), {})[result.row.id] = None
    procedures: dict[str, list[Result]] = {}
    for result in run.results:
        if not _left_out(result):
            procedures.setdefault(result.row.procedure, []).append(result)
    return render(
        "run.html",
        run=run,
        header=run.header,
        verdict=run.verdict,
        dangers=dangers(run),
        cautions=cautions(run) + [f"the capture {file} cannot be read" for file in unreadable],
        findings=[result for verdict in doubtful for result in run.results if result.verdict == verdict],
        missing=missing,
        procedures=procedures,
        places=list(
            dict.fromkeys((result.board, result.celsius) for result in run.results if result.value is not None)
        ),
        bases={result.basis for results in procedures.values() for result in results},
        sections=sections,
    )


def _left_out(result: Result) -> bool:
    return result.verdict == Verdict.SKIP and result.note.startswith("needs --only")


@cache
def _environment() -> "Environment":
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader("bench.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(Window=Window, Histogram=Histogram, DECISION_RULE=DECISION_RULE)
    environment.filters.update(
        symbol=symbol,
        measured=lambda result: value_in_words(result).removesuffix(f" {result.row.unit}"),
        figure=lambda number, form="g": "" if number is None else format(number, form),
        moment=lambda time: f"{time:%Y-%m-%d %H:%M:%S %z}",
        sentence=lambda text: text[:1].upper() + text[1:],
        css_string=lambda text: "".join(f"\\{ord(character):06x}" for character in text),
    )
    return environment
