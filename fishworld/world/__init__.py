"""The Mesa model, its agents, and the processes that act between days."""
