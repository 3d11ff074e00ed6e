"""Drop spectra, and the relations that are fitted to them."""
