"""The gases that PASSC knows by name."""

from passc_core.physics.gas import Gas

AT_ROOM_TEMPERATURE = {
    "air": Gas(1.4, 287.05),  # with its argon; 288.2 without
    "nitrogen": Gas(1.4, 296.8),
    "oxygen": Gas(1.4, 259.8),
    "hydrogen": Gas(1.4, 4124.0),
    "argon": Gas(5 / 3, 208.13),
    "helium": Gas(5 / 3, 2077.3),
    "carbon-dioxide": Gas(1.289, 188.92),
}
"""In SI units."""
