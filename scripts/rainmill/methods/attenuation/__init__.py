"""What the beam loses to terrain, a wet radome and rain."""
