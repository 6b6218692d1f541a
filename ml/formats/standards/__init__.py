"""Published formats that many devices and programs write."""
