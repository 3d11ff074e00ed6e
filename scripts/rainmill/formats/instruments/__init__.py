"""The files of micro rain radars and disdrometers."""
