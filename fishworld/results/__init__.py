"""Tables, saving, provenance and cycle analysis."""
