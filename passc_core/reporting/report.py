"""``passc render``: every figure of a result, and one HTML page that holds them all."""

import base64
import html
import tempfile
from pathlib import Path
from typing import Any

from passc_core import __version__
from passc_core.files import write_text
from passc_core.geometry.vtk_arrays import add_arrays
from passc_core.measures.scoring import measure_run, score_measurement, score_run
from passc_core.measures.sources import measure_source
from passc_core.reading.settings import Settings
from passc_core.reporting import charts, scorecard
from passc_core.reporting.panels import compose, draw_panels, save, save_animation
from passc_core.reporting.sheets import Sheets
from passc_core.runs.folder import HISTORY, MANIFEST, is_run, open_run
from passc_core.runs.frames import flow_grid, write_grid

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222 }
body { max-width: 68rem; margin: 2rem auto; padding: 0 1rem }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .9rem; text-align: right; border-bottom: 1px solid #ddd }
th:first-child, td:first-child { text-align: left; padding-left: 0 }
img { max-width: 100% } h2 { font-size: 1.15rem; margin-top: 2.2rem }
.note { border-left: 4px solid #d55e00; padding-left: .8rem } footer { color: #666; margin-top: 2rem }
"""


def render(source: Path, output: Path | None, settings: Settings, time: float | None) -> list[Path]:
    """Returns the files written; by default into ``figures`` in a run, or beside the caller."""
    with tempfile.TemporaryDirectory(prefix="passc-") as folder:
        scratch, history, times = Path(folder), None, [0.0]
        if is_run(source):
            run = open_run(source)
            card, title, output = (
                score_run(run, settings, time),
                run.path.resolve().name,
                output or run.path / "figures",
            )
            names = [name for name in ("fem", "passc") if name in card]
            results = {name.upper(): measure_run(run, name, settings, time) for name in names}
            drawn, times = (
                run.path / MANIFEST,
                [frame.time for frame in run.frames if frame.time <= run.frame_at(time).time],
            )
            history = run.file(run.correction().folder, HISTORY) if "passc" in card else None
        else:
            measurement = measure_source(source, settings, time)
            card, title, output = (
                score_measurement(measurement),
                source.name,
                output or Path(f"{source.stem}-figures"),
            )
            flow, drawn, results = measurement.flow, scratch / "flow.vtu", {"Field": measurement}
            grid = flow_grid(flow.mesh, flow.states, flow.stream)  # flat, whatever its plane
            gas_model = "perfect" if measurement.detection.is_perfect else "hot"
            geometry = measurement.detection.geometry or "unknown"
            add_arrays(grid.GetFieldData(), {"geometry": geometry, "gas_model": gas_model})
            write_grid(drawn, grid)
        output.mkdir(parents=True, exist_ok=True)

        plan = Sheets(results, times[-1])
        sheets, frames = plan.figures(), plan.animation(times) if len(times) > 1 else []
        draw_panels(
            drawn,
            [panel for sheet in sheets + frames for row in sheet.rows for panel in row],
            scratch,
        )
        figures = [
            (sheet.caption, save(compose(sheet), output / f"{sheet.name}.png")) for sheet in sheets
        ]
        if sections := charts.cross_sections(results):
            figures.insert(1, ("Cross-sections", save(sections, output / "cross-sections.png")))
        if history:
            figures.append(
                ("Training", save(charts.training_curves(history), output / "training.png"))
            )
        if frames:
            figures.append(("Density over time", save_animation(frames, output / "animation.gif")))
    write_text(output / "report.html", _page(title, card, figures))
    return [path for _, path in figures] + [output / "report.html"]


def _page(title: str, card: dict[str, Any], figures: list[tuple[str, Path]]) -> str:
    def tag(name: str, text: str, attributes: str = "") -> str:
        return f"<{name}{attributes}>{html.escape(text)}</{name}>"

    header, *rows = scorecard.table(card)
    table = [
        f"<tr>{''.join(tag('td' if index else 'th', cell) for cell in row)}</tr>"
        for index, row in enumerate([header, *rows])
    ]
    pictures = [
        f'{tag("h2", caption)}<img alt="{html.escape(caption)}" '
        f'src="data:image/{path.suffix[1:]};base64,{base64.b64encode(path.read_bytes()).decode()}">'
        for caption, path in figures
    ]
    return "\n".join(
        [
            '<!doctype html><html lang="en"><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            tag("title", f"PASSC: {title}"),
            f"<style>{_STYLE}</style>",
            tag("h1", title),
            tag("p", scorecard.caption(card)),
            *(tag("p", note, ' class="note"') for note in scorecard.notes(card)),
            "<table>", *table, "</table>",
            *pictures,
            tag("footer", f"Made by PASSC {__version__}. The method is that of Cengizci and Uğur."),
            "</html>\n",
        ]
    )  # fmt: skip
