"""One module per rule: open the inputs, stream scans through methods, write the output."""
