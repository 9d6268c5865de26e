"""Gas dynamics with no mesh and no files: state, fluxes, shock relations, exact solutions."""
