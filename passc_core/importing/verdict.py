"""What ``passc import`` tells the user about the run that it has made."""

from passc_core.runs.folder import Run


def verdict(run: Run) -> list[str]:
    assert run.imported is not None
    made = f"{run.path} now holds {run.imported.source} as its field fem, in the file's own units."
    if run.beyond_euler is None:
        return [
            made,
            "The flow looks inviscid, so the Euler equations can correct its smeared shock and the "
            "layer behind it; run passc train on the folder.",
        ]
    return [
        made,
        f"passc train will keep this field as it is, because {run.beyond_euler}.",
        "The Euler equations can correct the smearing of a shock in steady, inviscid flow of a "
        "perfect gas or of one in equilibrium. They know nothing of friction, heat transfer, a "
        "boundary layer's displacement, reactions at a finite rate or a shock's true thickness, and "
        "would replace those by an inviscid answer. Every other command works on the folder.",
    ]
