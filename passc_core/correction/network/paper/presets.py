"""The settings of the paper's method. Lengths are in units of the domain's reference length."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Preset:
    """The defaults are the paper's. An epoch is one pass over the data unless ``epoch_steps`` is set."""

    width: int = 128
    blocks: int = 8
    frequencies: int = 24
    frequency_scale: float = 4.0  # radians per unit length
    positive: bool = False

    epochs: int = 3000
    epoch_steps: int | None = None
    batch: int = 16_384
    learning_rate: float = 6.4e-4
    plateau_factor: float = 0.9
    plateau_patience: int = 150
    annealed_share: float = 0.0

    volumes: int = 2048
    focus: float = 0.0
    area_points: int = 4
    windows: int = 8
    patches: int = 4
    boundary_points: int = 256
    boundary_times: int = 5

    chunk: int | None = 4096
    """How many points go through the network at once; None for all. It changes only the speed."""


PAPER = Preset()
QUICK = replace(
    PAPER,
    width=64,
    blocks=3,
    frequencies=32,
    frequency_scale=6.0,
    positive=True,
    epochs=100,
    epoch_steps=100,
    batch=768,
    learning_rate=4e-3,
    plateau_patience=10,
    annealed_share=0.6,
    volumes=128,
    focus=3.0,
    area_points=2,
    windows=1,
    patches=1,
    boundary_points=32,
    boundary_times=2,
    chunk=None,
)
PRESETS = {"paper": PAPER, "quick": QUICK}

CURRICULUM = (
    # share of the training, then the weights of data, physics and boundary
    (0.0, 1.0, 0.01, 0.1),
    (0.2, 1.0, 0.1, 0.3),
    (0.4, 1.0, 0.25, 0.6),
    (0.7, 1.0, 0.5, 1.0),
    (1.0, 1.0, 1.0, 1.0),
)
