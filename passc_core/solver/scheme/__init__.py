"""The discretisation: its definition in UFL, and the compiled kernel that is held to it."""
