"""Where schools live and how they move."""
