"""From users' methods to machine code: trace, differentiate, lay out the solver's stages, emit, cache."""
