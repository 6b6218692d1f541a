"""The science: signals, networks and physiology. Imports no Django. The public names are in `shiftbeat`."""
