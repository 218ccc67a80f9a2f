"""The frozen, validated description of one system."""
