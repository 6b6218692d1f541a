"""Reports of a session, of a worker over time and of groups; and who needs attention."""
