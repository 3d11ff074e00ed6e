"""The commands. No science lives here."""
