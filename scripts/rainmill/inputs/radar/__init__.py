"""A radar's files, sorted into volumes, steps and days."""
