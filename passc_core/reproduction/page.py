"""The text of ``report.html``, from the contents of ``results.json``."""

import html
from typing import Any

from passc_core.reporting.page import document, table, tag
from passc_core.reproduction import published, tables
from passc_core.reproduction.claims import CLAIMS
from passc_core.reproduction.corrections import AWARE, FIT, NETWORK
from passc_core.runs.methods import FEM, FEM_CREDIT, SHOCK_AWARE, SHOCK_FIT, method_of

_MEASURING = (
    "The paper does not say how it finds either number. Its stand-offs come in steps of about "
    "0.026 R, which is 6% of the stand-off at Mach 12. Ours is where the density has made half of its "
    "jump on the stagnation line, interpolated within the cell, and our pitot pressure is the highest "
    "at a node of the wall. So small differences between its stand-offs and ours mean little. "
    "Billig's correlation is a fit to experiments. It and the exact stand-off are for steady flow, "
    "which Mach 2 has not reached at the paper's final time."
)
_LOSSES = (
    "The paper's losses are the approximate levels that its text gives for late in training. Ours "
    "are the finished network's, on one large, fixed sample of the paper's uniform sampling, which "
    f"training never draws. The authors trained for {published.TRAINING_MINUTES} minutes a case on a GPU."
)
_CLAIMS = (
    "The paper judges noise and serration from its pictures, so those measures are ours. Both fields "
    "are read at the nodes of the same mesh."
)
_LAYER = (
    "The area-weighted relative L1 error against the exact steady inviscid flow, from the nose to 80° "
    "and out to 1.5 thicknesses of the shock layer. The paper does not measure it. At Mach 2 it "
    "is mostly the distance that the shock has still to travel, so it does not rank the methods."
)


def page(results: dict[str, Any], figures: dict[str, list[tuple[str, str]]]) -> str:
    """``figures`` has the file name and the caption of each picture, under the heading of its section."""
    cases, preset = results["cases"], results["preset"]
    notes = tables.notes(cases, FEM, NETWORK)
    if changes := ", ".join(f"{key} = {value}" for key, value in results["settings"].items()):
        notes.insert(0, f"This run has settings of its own: {changes}.")
    summary = (
        "Inviscid flow of nitrogen past a cylinder, solved by finite elements (FEM) and corrected by "
        "the network of Cengizci and Uğur, which they call PASSC. Here that network is trained by "
        f"the preset {preset}. The mesh has {cases[0]['nodes']:,} nodes, and the authors' has "
        f"{published.NODES:,}. Rows that are marked as the paper's hold its published values; all "
        "else was computed in this folder, and is also in results.json."
    )
    body = [
        tag("p", summary),
        tag("h2", "Stand-off and pitot pressure"),
        table(tables.standoffs(cases)),
        "<br>",
        table(tables.pitot_pressures(cases)),
        tag("p", _MEASURING),
        tag("h2", "Losses at the end of training"),
        table(tables.losses(cases)),
        tag("p", _LOSSES),
        tag("h2", "The paper's claims"),
        table(tables.verdicts(cases)),
        tag("p", _CLAIMS),
    ]
    for claim in CLAIMS:
        body += [tag("h4", claim.title), tag("p", claim.criterion)]
        body += [table(tables.evidence(claim, cases))]
    body += [tag("h2", "Error in the shock layer"), tag("p", _LAYER)]
    for variable in ("density", "pressure", "temperature"):
        body += [table(tables.layer_errors(variable, cases)), "<br>"]
    body += [tag("p", note, ' class="note"') for note in tables.notes(cases, AWARE, FIT)]
    for heading, pictures in figures.items():
        body.append(tag("h2", heading))
        for name, caption in pictures:
            body += [tag("p", caption), f'<img alt="{html.escape(caption)}" src="{name}">']
    credits = [FEM_CREDIT, method_of(preset).credit, SHOCK_AWARE.credit, SHOCK_FIT.credit]
    return document("The paper's results, and ours", notes, body, credits)
