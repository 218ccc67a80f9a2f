"""What users subclass: species, resources and their parameters."""
