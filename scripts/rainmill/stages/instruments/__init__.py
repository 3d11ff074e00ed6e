"""The stages of the sun, micro rain radars and disdrometers."""
