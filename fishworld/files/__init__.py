"""Users' input files, read as people really save them."""
