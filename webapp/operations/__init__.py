"""Running the service: backups, checks, upgrades, health, metrics and the jobs page."""
