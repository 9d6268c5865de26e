"""Every key of a case, with its default and limits. Units are SI, and angles are in degrees."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from passc_core.physics.gas import FreeStream, Gas

RADIUS = 0.05
CENTRE = (0.5, 0.5)
"""The paper's cylinder, in metres. Every generated body has this nose."""

type BoundaryKind = Literal["inflow", "outflow", "farfield", "wall", "symmetry"]
Positive = Annotated[float, Field(gt=0, le=1e12)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


class FreeStreamSettings(Section):
    mach: float = Field(default=5.0, gt=1, le=100)
    density: Positive | None = None
    temperature: Positive | None = None
    pressure: Positive | None = None
    angle: float = Field(default=0.0, ge=-180, le=180)

    @model_validator(mode="after")
    def _not_overdetermined(self) -> Self:
        if self.density and self.temperature and self.pressure:
            raise ValueError(
                "sets density, temperature and pressure, which over-determines the gas; "
                "remove one of the three"
            )
        return self


class GasSettings(Section):
    gamma: float = Field(default=1.4, gt=1, le=3)
    gas_constant: Positive = 296.8


class MeshSettings(Section):
    file: str | None = None
    scale: Positive = 1.0
    shape: Literal["cylinder", "forebody", "ellipse", "blunted-wedge", "ramp"] = "cylinder"
    aspect: float = Field(default=2.0, ge=0.4, le=4)
    wedge_angle: float = Field(default=10.0, ge=1, le=40)
    refinement: float = Field(default=1.0, ge=0.05, le=12)
    adapt: int = Field(default=0, ge=0, le=6)


class TimeSettings(Section):
    end: Positive = 1e-3
    courant: Annotated[float, Field(ge=1e-3, le=1000)] | None = None
    steady: bool = False
    steady_tolerance: float = Field(default=1e-4, ge=1e-12, le=0.1)
    steady_steps: int = Field(default=600, ge=1, le=1_000_000)


class ShockCapturingSettings(Section):
    coefficient: float = Field(default=15.0, ge=0, le=1000)
    beta: Literal[1, 2] = 2
    form: Literal["advective", "residual"] = "advective"


class SolverSettings(Section):
    linear: Literal["gmres", "mumps"] = "gmres"
    assembly: Literal["compiled", "ufl"] = "compiled"
    tolerance: float = Field(default=1e-3, ge=1e-12, le=0.1)
    jacobian_lag: int = Field(default=40, ge=0, le=10_000)
    predictor: bool = True
    local_solves: bool = True


class InitialSettings(Section):
    checkpoint: str | None = None


class OutputSettings(Section):
    frames: int = Field(default=20, ge=1, le=10_000)
    vtx: bool = True
    checkpoint: bool = False


class TrainingSettings(Section):
    preset: Literal["quick", "paper", "sharp"] = "paper"
    seed: int = Field(default=0, ge=0, lt=2**32)
    epochs: Annotated[int, Field(ge=1, le=1_000_000)] | None = None
    minutes: Positive | None = None
    physics: bool = True
    device: Literal["auto", "cpu", "cuda"] = "auto"


class Case(Section):
    version: Literal[1] = 1
    freestream: FreeStreamSettings = FreeStreamSettings()
    gas: GasSettings = GasSettings()
    mesh: MeshSettings = MeshSettings()
    boundaries: dict[str, BoundaryKind] = {}
    time: TimeSettings = TimeSettings()
    shock_capturing: ShockCapturingSettings = ShockCapturingSettings()
    solver: SolverSettings = SolverSettings()
    initial: InitialSettings = InitialSettings()
    output: OutputSettings = OutputSettings()
    training: TrainingSettings = TrainingSettings()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.mesh.adapt and not self.time.steady:
            raise ValueError(
                "mesh.adapt needs a steady run; set time.steady = true or mesh.adapt = 0"
            )
        if self.time.steady and self.solver.assembly == "ufl":
            raise ValueError(
                'a steady run needs the compiled kernel; set solver.assembly = "compiled"'
            )
        return self

    @property
    def stream(self) -> FreeStream:
        """The free stream. Where fewer than two are given, the paper's temperature comes first."""
        given, gas = self.freestream, Gas(self.gas.gamma, self.gas.gas_constant)
        temperature, density = given.temperature or 300.0, given.density or 1.165
        if given.pressure and given.density:
            temperature = given.pressure / (density * gas.gas_constant)
        elif given.pressure:
            density = given.pressure / (temperature * gas.gas_constant)
        return FreeStream(gas, given.mach, density, temperature, given.angle)

    @property
    def courant(self) -> float:
        return self.time.courant or (0.5 if self.freestream.mach <= 5 else 0.4)
