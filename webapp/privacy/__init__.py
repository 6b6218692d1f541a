"""A person's rights over their data, and who may reach it: export, erasure, retention, users and the audit log."""
