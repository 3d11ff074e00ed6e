"""The science: arrays and settings in, arrays out."""
