"""``passc render``: every figure of a result, and one HTML page that holds them all."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from matplotlib.figure import Figure

from passc_core.fields.run_fields import is_uncorrected
from passc_core.measures.measurement import Measurement
from passc_core.measures.scoring import measure_run, score_measurement, score_run
from passc_core.measures.sources import measure_source
from passc_core.reading.settings import AXISYMMETRIC, Settings
from passc_core.reporting import charts, comparison, profiles, scorecard
from passc_core.reporting.overlay import overlay
from passc_core.reporting.page import write_page
from passc_core.reporting.panels import Sheet, compose, draw_panels, save, save_animation
from passc_core.reporting.sheets import Sheets
from passc_core.reporting.shocks import shock_map
from passc_core.runs.folder import HISTORY, is_run, open_run
from passc_core.views.framing import Framing


def render(source: Path, output: Path | None, settings: Settings, time: float | None) -> list[Path]:
    """Returns the files written; by default into ``figures`` in a run, or beside the caller."""
    run = open_run(source) if is_run(source) else None
    if run is not None:
        card, title = score_run(run, settings, time), run.path.resolve().name
        names = ["fem", "passc"] if "passc" in card and not is_uncorrected(run) else ["fem"]
        results = {name.upper(): measure_run(run, name, settings, time) for name in names}
        times = [frame.time for frame in run.frames if frame.time <= run.frame_at(time).time]
    else:
        results, times = {"Field": measure_source(source, settings, time)}, []
        card, title = score_measurement(results["Field"]), source.resolve().name
    output = output or (run.path / "figures" if run else Path(f"{Path(title).stem}-figures"))
    output.mkdir(parents=True, exist_ok=True)

    with tempfile.TemporaryDirectory(prefix="passc-") as scratch:
        plan = Sheets(results, Path(scratch))
        sheets, frames = plan.figures(), plan.animation(run, times) if run and times[1:] else []
        draw_panels(sheets + frames, Path(scratch))
        figures = [
            (caption, save(figure, output / f"{name}.png"))
            for name, caption, figure in figures_of(results, sheets)
        ]
        history = run.file(run.correction().folder, HISTORY) if run and "passc" in card else None
        if history and history.exists():  # a flow that is left as it is has none
            curves = charts.training_curves(history)
            figures.append(("Training", save(curves, output / "training.png")))
        if frames:
            figures.append(("Density over time", save_animation(frames, output / "animation.gif")))
    summary = [scorecard.caption(card), *_what_is_shown(plan.framing)]
    page = output / "report.html"
    write_page(page, title, scorecard.notes(card), summary, scorecard.table(card), figures)
    return [*(path for _, path in figures), page]


def render_comparison(
    sources: list[Path], output: Path | None, settings: Settings, time: float | None
) -> list[Path]:
    """The overlay and its page; by default into ``comparison-figures``, beside the caller."""
    compared, results = comparison.compare(sources, settings, time)
    figure, output = overlay(results, compared["mesh_study"]), output or Path("comparison-figures")
    output.mkdir(parents=True, exist_ok=True)
    picture, page = save(figure, output / "comparison.png"), output / "comparison.html"
    write_page(
        page,
        ", ".join(results),
        comparison.notes(compared),
        comparison.verdict(compared),
        comparison.table(compared),
        [("The results overlaid, each about its own nose", picture)],
    )
    return [picture, page]


def figures_of(
    results: dict[str, Measurement], sheets: list[Sheet]
) -> Iterator[tuple[str, str, Figure]]:
    """The name, caption and figure of each, in the report's order."""
    overview, *others = sheets
    yield overview.name, overview.caption, compose(overview)
    if figure := profiles.cross_sections(results):
        yield "cross-sections", "Cross-sections", figure
    if figure := profiles.wall_pressures(results):
        yield "wall-pressure", "The wall's pressure, and its forces without friction", figure
    if figure := shock_map(next(iter(results.values()))):
        yield "shocks", "Every shock, numbered as by passc shocks, over a schlieren picture", figure
    for sheet in others:
        yield sheet.name, sheet.caption, compose(sheet)


def _what_is_shown(framing: Framing) -> Iterator[str]:
    if framing.detection.hull is not None:
        through = "the stagnation line" if framing.detection.solid else "the middle of the domain"
        yield f"The pictures and curves are of a cut through {through}."
    if framing.mirror is not None:
        line = "axis" if framing.detection.geometry == AXISYMMETRIC else "line of symmetry"
        yield f"The data lies to one side of its {line}, and is shown with its mirror image."
